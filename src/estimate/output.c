// An estimate as a table to read, and as a file for a scenario.
#include "base/file.h"
#include "base/numbers.h"
#include "estimate/estimate.h"

#include <math.h>

static void add_row(Table *table, const Estimate *estimate, Sex sex, size_t group) {
    Names partners = estimate->groups[other_sex(sex)];
    const double *offers = estimate->offers[other_sex(sex)];
    double all_offers = sum_of(offers, partners.count);
    for (size_t j = 0; j < partners.count; j++) {
        size_t entry = estimate_row(estimate, sex, group) + j;
        double proportionate = offers[j] / all_offers; // Hsu Schmitz eq. 6
        table_text(table, SEX_NAMES[sex]);
        table_text(table, estimate->groups[sex].of[group]);
        table_text(table, partners.of[j]);
        table_number(table, estimate->matrix[entry]);
        if (estimate->intervals || table->output.csv) {
            table_number(table, estimate->intervals ? estimate->intervals[entry].lower : NAN);
            table_number(table, estimate->intervals ? estimate->intervals[entry].upper : NAN);
        }
        table_number(table, proportionate);
        if (!table->output.csv) table_number(table, estimate->matrix[entry] / proportionate);
    }
}

void estimate_write_tables(Context *ctx, const Estimate *estimate, Output output) {
    Table table = table_new(ctx, output);
    table_columns(&table, "sex group partner_group");
    table_column(&table, "estimate", SHOW_RATIO);
    if (estimate->intervals || output.csv) {
        table_column(&table, "lower", SHOW_RATIO);
        table_column(&table, "upper", SHOW_RATIO);
    }
    table_column(&table, "proportionate", SHOW_RATIO);
    if (!output.csv) table_column(&table, "homophily", SHOW_RATIO);
    for (Sex sex = MALE; sex < SEXES; sex++)
        for (size_t group = 0; group < estimate->groups[sex].count; group++) add_row(&table, estimate, sex, group);
    table_end(&table);
    if (output.csv) return;
    output_note(ctx, output, "\nGroups are by %s. Homophily is the estimate over proportionate mixing.",
                estimate->dimension);
    const Uncertainty *draws = &estimate->draws;
    if (draws->count)
        output_note(ctx, output,
                    "The 95%% intervals come from %zu draws with seed %zu; %zu were dropped for an empty row.",
                    draws->count, draws->seed, draws->outcomes[DRAW_DROPPED]);
    estimate->method->write_checks(ctx, estimate, output);
}

// A scenario's dimension has the same levels for both sexes.
typedef struct {
    const char *cell;
    size_t group[SEXES]; // NONE for a sex that lacks it
} Level;

// A scenario's reader takes off the apostrophe, which keeps a spreadsheet from running the label.
static const char *label_as_cell(Context *ctx, const char *label) {
    Text cell = text_new(ctx);
    text_add_csv_cell(&cell, label);
    return cell.chars;
}

static Level *levels_of_both_sexes(Context *ctx, const Estimate *estimate, size_t *count) {
    Level *levels = NEW(ctx, Level, estimate->groups[MALE].count + estimate->groups[FEMALE].count);
    *count = 0;
    for (Sex sex = MALE; sex < SEXES; sex++)
        for (size_t group = 0; group < estimate->groups[sex].count; group++) {
            const char *name = estimate->groups[sex].of[group];
            size_t level = sex == MALE ? NONE : names_find_alike(estimate->groups[MALE], name);
            if (level == NONE) {
                level = (*count)++;
                levels[level] = (Level){label_as_cell(ctx, name), {NONE, NONE}};
            }
            levels[level].group[sex] = group;
        }
    return levels;
}

// A scenario takes probabilities: none below 0, and 1 in all.
static void add_file_row(Text *text, const Estimate *estimate, Sex sex, Level own, const Level *levels, size_t count) {
    const double *row = own.group[sex] == NONE ? NULL : estimate->matrix + estimate_row(estimate, sex, own.group[sex]);
    double sum = 0;
    for (size_t j = 0; row && j < estimate->groups[other_sex(sex)].count; j++) sum += larger(row[j], 0);
    for (size_t l = 0; l < count; l++) {
        size_t partner = levels[l].group[other_sex(sex)];
        text_printf(text, "%s,%s,%s,%.15g\n", SEX_NAMES[sex], own.cell, levels[l].cell,
                    row && partner != NONE ? ratio_or_zero(larger(row[partner], 0), sum) : 0);
    }
}

bool estimate_write_matrix(Context *ctx, const Estimate *estimate, const char *path) {
    size_t count = 0;
    const Level *levels = levels_of_both_sexes(ctx, estimate, &count);
    Text text = text_new(ctx);
    text_printf(&text, "sex,%s,partner_%s,value\n", estimate->dimension, estimate->dimension);
    for (Sex sex = MALE; sex < SEXES; sex++)
        for (size_t l = 0; l < count; l++) add_file_row(&text, estimate, sex, levels[l], levels, count);
    return file_write(ctx, path, text.chars, text.length);
}
