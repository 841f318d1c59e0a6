// The survey method's refusals, bootstrap and checks.
#include "estimate/survey/survey.h"

#include "base/numbers.h"
#include "estimate/draws.h"

#include <math.h>

typedef struct {
    Survey data;
    Network network;
} Working;

// Rounded up, so that the bound as printed is itself accepted.
static double printed_bound(double bound) { return ceil(bound * (1 - 1e-13) * 1e4) / 1e4; }

static bool refuse_incomplete(Context *ctx, const Setting *root, const Working *working, Completion completion) {
    const Network *network = &working->network;
    if (completion == SURVEY_RATE_TOO_LOW) {
        const char *why = network->least_rate > network->bound[MALE] ? "the outside women have too few partners"
                          : network->bound[MALE] > 1 ? "the outside men have fewer partnerships than women report"
                                                     : "an active man has less than one partner";
        return refuse(ctx, setting_get(root, "outside_partner_rate")->origin,
                      "'outside_partner_rate' is %.10g, below its bound; it must be at least %.10g, or %s",
                      working->data.outside_rate, printed_bound(network->least_rate), why);
    }
    // The reader leaves no empty row.
    const Setting *outside = setting_get(root, "outside");
    Sex observers = network->people[MALE][working->data.groups[MALE]] == 0 ? FEMALE : MALE;
    return refuse(
        ctx, outside->origin,
        "nobody with sex=%s names a partner in '%s', so that group has no size; each sex must name at least 1",
        SEX_NAMES[observers], outside->text);
}

static void warn_of_negative_shares(Context *ctx, const Setting *root, const Estimate *estimate, Sex sex) {
    Names partners = estimate->groups[other_sex(sex)];
    const double *row = estimate->matrix + estimate_row(estimate, sex, estimate->groups[sex].count - 1);
    for (size_t j = 0; j < partners.count; j++)
        if (row[j] < 0)
            warn(ctx, setting_get(root, "partners")->origin,
                 "the other sex reports more partnerships with sex=%s, %s=%s than that group does, so its share of the "
                 "outside row is negative (%.3g); -o writes 0 and rescales the row",
                 SEX_NAMES[other_sex(sex)], estimate->dimension, partners.of[j], row[j]);
}

static bool solve(Context *ctx, const Setting *root, Estimate *estimate) {
    Working *working = NEW(ctx, Working, 1);
    Network *network = &working->network;
    if (!survey_read(ctx, root, estimate, &working->data)) return false;
    estimate->working = working;
    estimate->matrix = NEW(ctx, double, estimate_entries(estimate));
    Completion completion = survey_complete(ctx, estimate, &working->data, network, estimate->matrix);
    if (completion != SURVEY_COMPLETE) return refuse_incomplete(ctx, root, working, completion);
    for (Sex sex = MALE; sex < SEXES; sex++) {
        estimate->offers[sex] = NEW(ctx, double, estimate->groups[sex].count);
        set_products(estimate->offers[sex], network->rate[sex], network->people[sex], estimate->groups[sex].count);
        warn_of_negative_shares(ctx, root, estimate, sex);
    }
    return true;
}

// The counts hold no individual answers, so each active person gets one partner and a Poisson number more.
static double draw_partners_named(gsl_rng *generator, double active, double rate) {
    return rate < 1 ? draw_binomial(generator, active, rate) : active + draw_poisson(generator, active * (rate - 1));
}

// The values after the matrix are the outside group's size for each sex.
static DrawOutcome draw(Context *ctx, const Estimate *estimate, gsl_rng *generator, double *values) {
    const Working *working = estimate->working;
    const Survey *data = &working->data;
    Survey drawn = *data;
    for (Sex sex = MALE; sex < SEXES; sex++) {
        size_t width = data->groups[other_sex(sex)] + 1;
        drawn.active[sex] = NEW(ctx, double, data->groups[sex]);
        drawn.partners[sex] = NEW(ctx, double, data->groups[sex] * width);
        for (size_t i = 0; i < data->groups[sex]; i++) {
            double sampled = data->sampled[sex][i];
            drawn.active[sex][i] = draw_binomial(generator, sampled, data->active[sex][i] / sampled);
            double named = draw_partners_named(generator, drawn.active[sex][i], working->network.rate[sex][i]);
            draw_multinomial(generator, named, data->partners[sex] + i * width, width, drawn.partners[sex] + i * width);
        }
    }
    Network network;
    Completion completion = survey_complete(ctx, estimate, &drawn, &network, values);
    if (completion == SURVEY_EMPTY_ROW) return DRAW_DROPPED;
    // Dropping the sampled rows too would bias them, since they do not depend on the outside group's rate.
    for (Sex sex = MALE; sex < SEXES; sex++) {
        values[estimate_entries(estimate) + sex] = network.people[sex][data->groups[sex]];
        double *row = values + estimate_row(estimate, sex, data->groups[sex]);
        for (size_t j = 0; completion != SURVEY_COMPLETE && j <= data->groups[other_sex(sex)]; j++) row[j] = NAN;
    }
    return completion == SURVEY_COMPLETE ? DRAW_WHOLE : DRAW_PARTIAL;
}

// Eq. 29 and 30 are differences, which sampling error can take past 0 or 1 where no true share lies.
static void cut_intervals_to_shares(Estimate *estimate) {
    for (size_t entry = 0; entry < estimate_entries(estimate); entry++) {
        Interval *interval = &estimate->intervals[entry];
        if (interval->lower < 0 && estimate->matrix[entry] >= 0) interval->lower = 0;
        if (interval->upper < 0 && estimate->matrix[entry] >= 0) interval->upper = 0;
        if (interval->upper > 1 && estimate->matrix[entry] <= 1) interval->upper = 1;
    }
}

static void write_groups(Context *ctx, const Estimate *estimate, Output output) {
    const Network *network = &((const Working *)estimate->working)->network;
    output_note(ctx, output, "\nThe sexually active, and their partners in the survey's period:");
    Table table = table_new(ctx, output);
    table_columns(&table, "sex group");
    table_column(&table, "active", SHOW_PEOPLE);
    table_column(&table, "partner_rate", SHOW_RATIO);
    table_column(&table, "partnerships", SHOW_PEOPLE);
    for (Sex sex = MALE; sex < SEXES; sex++)
        for (size_t i = 0; i < estimate->groups[sex].count; i++) {
            table_text(&table, SEX_NAMES[sex]);
            table_text(&table, estimate->groups[sex].of[i]);
            table_number(&table, network->people[sex][i]);
            table_number(&table, network->rate[sex][i]);
            table_number(&table, estimate->offers[sex][i]);
        }
    table_end(&table);
}

static void write_outside(Context *ctx, const Estimate *estimate, Output output) {
    const Working *working = estimate->working;
    const Network *network = &working->network;
    output_note(ctx, output, "\nThe outside group, by mark-recapture:");
    for (Sex sex = MALE; sex < SEXES; sex++) {
        const Interval *size = estimate->intervals ? &estimate->intervals[estimate_entries(estimate) + sex] : NULL;
        output_note(ctx, output, "  %.1f %s%s, whose partner rate has the lower bound %.10g",
                    network->people[sex][working->data.groups[sex]], sex == MALE ? "men" : "women",
                    size && !isnan(size->lower) ? string_format(ctx, " (%.0f to %.0f)", size->lower, size->upper) : "",
                    printed_bound(network->bound[sex]));
    }
    output_note(ctx, output, "Both bounds hold where outside_partner_rate is at least %.10g.",
                printed_bound(network->least_rate));
}

static void write_imbalance(Context *ctx, const Estimate *estimate, Output output) {
    const Survey *data = &((const Working *)estimate->working)->data;
    output_note(ctx, output, "\nAxiom B3 asks that men and women report the same partnerships between two groups:");
    Table table = table_new(ctx, output);
    table_columns(&table, "men women");
    table_column(&table, "by_men", SHOW_PEOPLE);
    table_column(&table, "by_women", SHOW_PEOPLE);
    table_column(&table, "ratio", SHOW_RATIO);
    double unmatched = 0;
    double reported = 0;
    for (size_t i = 0; i < data->groups[MALE]; i++)
        for (size_t j = 0; j < data->groups[FEMALE]; j++) {
            double by_men = estimate->offers[MALE][i] * estimate->matrix[estimate_row(estimate, MALE, i) + j];
            double by_women = estimate->offers[FEMALE][j] * estimate->matrix[estimate_row(estimate, FEMALE, j) + i];
            table_text(&table, estimate->groups[MALE].of[i]);
            table_text(&table, estimate->groups[FEMALE].of[j]);
            table_number(&table, by_men);
            table_number(&table, by_women);
            table_number(&table, by_women > 0 ? by_men / by_women : NAN);
            unmatched += fabs(by_men - by_women);
            reported += by_men + by_women;
        }
    table_end(&table);
    output_note(ctx, output, "Distance from B3: %.1f%% of these reports have no match from the other sex.",
                100 * ratio_or_zero(unmatched, reported));
}

static void write_checks(Context *ctx, const Estimate *estimate, Output output) {
    write_groups(ctx, estimate, output);
    write_outside(ctx, estimate, output);
    write_imbalance(ctx, estimate, output);
}

const EstimateMethod ESTIMATE_SURVEY = {
    .name = "survey",
    .fields = &SURVEY_FIELD,
    .own_setting = "partners",
    .solve = solve,
    .draw = draw,
    .extra_values = SEXES,
    .why_partial = "from the outside rows alone, because the outside group came out empty or its partner rate fell "
                   "below the bound",
    .amend_intervals = cut_intervals_to_shares,
    .write_checks = write_checks,
};
