// Who partners whom: the rows of `mixing`, and what they come to.
#include "base/numbers.h"
#include "query/steady_tables.h"
#include "results/views.h"

#include <math.h>

enum { PAIRS_LISTED = 3 };

bool partnering_find(Context *ctx, const Study *study, size_t arm, Clock clock, Partnering *partnering) {
    const Model *model = study->models[arm];
    size_t size = matrix_size(&model->layout);
    Instance *instance = instance_new(ctx, model);
    *partnering = (Partnering){model, instance->demography.size, NEW(ctx, double, model->layout.strata),
                               NEW(ctx, double, size), NEW(ctx, double, size)};
    // The study has given the warnings already.
    bool quiet = ctx->quiet;
    ctx->quiet = true;
    bool ok = instance_update(ctx, instance, clock);
    if (ok) mixing_offers(instance, partnering->offers);
    ok = ok && mixing_choose(ctx, instance, study->rules[arm].model, partnering->offers, partnering->choices);
    copy_numbers(partnering->partnerships, partnering->choices, size);
    ok = ok && mixing_balance(ctx, instance, partnering->offers, partnering->partnerships);
    ctx->quiet = quiet;
    return ok;
}

static double *sum_matrix(Context *ctx, const Partnering *partnering, const Grouping *grouping, const double *matrix) {
    double *sums = NEW(ctx, double, grouping->count * grouping->count);
    grouping_add_matrix(ctx, &partnering->model->layout, grouping, grouping, matrix, sums);
    return sums;
}

typedef struct {
    const Grouping *grouping;
    double *demand, *partnerships, *reference; // [chooser][partner]
    double *offers;                            // [side][group]
    double totals[2];                          // by side
    size_t sides;
    size_t sex_position; // in the grouping, or NONE
} Sums;

// Each chooser counts by its offers, so `own->choices` becomes the demand.
static Sums sum_up(Context *ctx, Partnering *own, const Grouping *grouping) {
    const Layout *layout = &own->model->layout;
    Sums sums = {.grouping = grouping,
                 .offers = NEW(ctx, double, 2 * grouping->count),
                 .sides = layout->sides,
                 .sex_position = NONE};
    for (size_t i = 0; i < grouping->by_count; i++)
        if (grouping->by[i] == grouping->dimensions->sex) sums.sex_position = i;
    for (size_t s = 0; s < layout->strata; s++) {
        double *row = own->choices + s * layout->groups;
        scale_into(row, own->offers[s], row, layout->groups);
        sums.offers[s / layout->groups * grouping->count + grouping->group_of[layout->reported[s]]] += own->offers[s];
        sums.totals[s / layout->groups] += own->offers[s];
    }
    sums.demand = sum_matrix(ctx, own, grouping, own->choices);
    sums.partnerships = sum_matrix(ctx, own, grouping, own->partnerships);
    return sums;
}

static bool can_partner(const Sums *sums, size_t chooser, size_t partner) {
    return sums->sex_position == NONE || grouping_level(sums->grouping, chooser, sums->sex_position) !=
                                             grouping_level(sums->grouping, partner, sums->sex_position);
}

static void write_pair(const Sums *sums, size_t chooser, size_t partner, Table *table) {
    size_t count = sums->grouping->count;
    size_t pair = chooser * count + partner;
    double by_chance = 0;
    for (size_t side = 0; side < sums->sides; side++) {
        size_t other = sums->sides - 1 - side;
        by_chance += sums->offers[side * count + chooser] *
                     ratio_or_zero(sums->offers[other * count + partner], sums->totals[other]);
    }
    grouping_add_cells(sums->grouping, chooser, table);
    grouping_add_cells(sums->grouping, partner, table);
    table_number(table, ratio_or_zero(sums->demand[pair], sums->offers[chooser] + sums->offers[count + chooser]));
    table_number(table, sums->partnerships[pair]);
    table_number(table, ratio_or_zero(sums->demand[pair], by_chance));
    if (!sums->reference) return;
    table_number(table, sums->reference[pair]);
    table_number(table, sums->reference[pair] > 0 ? sums->partnerships[pair] / sums->reference[pair] : NAN);
}

static void note_balancing(Context *ctx, const Partnering *own, Output output) {
    const Layout *layout = &own->model->layout;
    double *moved = mixing_rate_factors(ctx, layout, own->offers, own->partnerships);
    size_t least = 0;
    size_t most = 0;
    for (size_t s = 0; s < layout->strata; s++) {
        if (moved[s] < moved[least]) least = s;
        if (moved[s] > moved[most]) most = s;
    }
    if (moved[most] - moved[least] < 1e-9 && fabs(moved[most] - 1) < 1e-9)
        output_note(ctx, output, "\nBalancing leaves the reported partner rates as they are.");
    else
        output_note(ctx, output, "\nBalancing multiplies the reported partner rates by %.3g (%s) to %.3g (%s).",
                    moved[least], stratum_name(ctx, own->model, least), moved[most],
                    stratum_name(ctx, own->model, most));
}

// Newman's coefficient: 0 for proportionate mixing, and 1 for like with like alone.
static void note_assortativity(Context *ctx, const Partnering *own, size_t d, Output output) {
    const Layout *layout = &own->model->layout;
    const Dimensions *dimensions = own->model->dimensions;
    size_t levels = dimensions->of[d].levels.count;
    double *choosers = NEW(ctx, double, levels);
    double *partners = NEW(ctx, double, levels);
    double total = 0;
    double alike = 0;
    for (size_t i = 0; i < layout->groups; i++)
        for (size_t j = 0; j < layout->groups; j++) {
            size_t own_level = layout->level[i * dimensions->count + d];
            size_t their_level = layout->level[j * dimensions->count + d];
            double formed = own->partnerships[i * layout->groups + j];
            choosers[own_level] += formed;
            partners[their_level] += formed;
            alike += own_level == their_level ? formed : 0;
            total += formed;
        }
    double observed = ratio_or_zero(alike, total);
    double expected = ratio_or_zero(dot_product(choosers, partners, levels), total * total);
    output_note(ctx, output,
                "By %s, %.1f%% of partnerships are like with like, against %.1f%% by chance: assortativity %.3f.",
                dimensions->of[d].name, 100 * observed, 100 * expected,
                expected < 1 - 1e-12 ? round(1000 * (observed - expected) / (1 - expected)) / 1000 + 0.0 : 0);
}

static void note_largest_changes(Context *ctx, const Sums *sums, double sign, Output output) {
    size_t count = sums->grouping->count;
    double ceiling = INFINITY;
    for (int listed = 0; listed < PAIRS_LISTED; listed++) {
        size_t best = NONE;
        double best_change = 0;
        for (size_t pair = 0; pair < count * count; pair++) {
            double change = sign * (sums->partnerships[pair] - sums->reference[pair]);
            // A balanced matrix has each pair twice.
            if (change > best_change * (1 + 1e-9) && change < ceiling * (1 - 1e-9) &&
                change > 1e-9 * sums->reference[pair]) {
                best = pair;
                best_change = change;
            }
        }
        if (best == NONE) return;
        if (!listed)
            output_note(ctx, output, "The pairs that %s most, in partnerships a year:", sign > 0 ? "gain" : "lose");
        output_note(ctx, output, "  %s with %s: %s to %s", grouping_label(ctx, sums->grouping, best / count),
                    grouping_label(ctx, sums->grouping, best % count),
                    show_number(ctx, sums->reference[best], SHOW_PEOPLE),
                    show_number(ctx, sums->partnerships[best], SHOW_PEOPLE));
        ceiling = best_change;
    }
}

static void note_difference(Context *ctx, const Partnering *own, const Partnering *other, const Sums *sums,
                            Output output) {
    double moved = 0;
    double total = 0;
    double own_total = 0;
    for (size_t entry = 0; entry < matrix_size(&own->model->layout); entry++) {
        moved += fabs(own->partnerships[entry] - other->partnerships[entry]) / 2;
        total += other->partnerships[entry];
        own_total += own->partnerships[entry];
    }
    output_note(ctx, output,
                "\nFrom '%s' to '%s', %.2f%% of all partnerships move between pairs of strata, and their total changes "
                "by %+.2f%%.",
                other->model->arm->name, own->model->arm->name, 100 * ratio_or_zero(moved, total),
                100 * ratio_or_zero(own_total - total, total));
    note_largest_changes(ctx, sums, 1, output);
    note_largest_changes(ctx, sums, -1, output);
}

bool mixing_write(Context *ctx, const Study *study, size_t arm, size_t against, Clock clock, Names by, Output output) {
    const Dimensions *dimensions = &study->scenario->dimensions;
    Grouping grouping;
    Partnering own;
    Partnering other;
    if (!grouping_named(ctx, dimensions, by.count ? by : dimensions_names(ctx, dimensions), NOWHERE, NULL, &grouping) ||
        !partnering_find(ctx, study, arm, clock, &own) ||
        (against != NONE && !partnering_find(ctx, study, against, clock, &other)))
        return false;
    Sums sums = sum_up(ctx, &own, &grouping);
    Table table = table_new(ctx, output);
    grouping_add_columns(&grouping, "", &table);
    grouping_add_columns(&grouping, "partner_", &table);
    table_column(&table, "choice", SHOW_RATIO);
    table_column(&table, "partnerships", SHOW_PEOPLE);
    table_column(&table, "homophily", SHOW_RATIO);
    if (against != NONE) {
        sums.reference = sum_matrix(ctx, &other, &grouping, other.partnerships);
        table_column(&table, "reference", SHOW_PEOPLE);
        table_column(&table, "ratio", SHOW_RATIO);
    }
    for (size_t chooser = 0; chooser < grouping.count; chooser++)
        for (size_t partner = 0; partner < grouping.count; partner++)
            if (can_partner(&sums, chooser, partner)) write_pair(&sums, chooser, partner, &table);
    table_end(&table);
    if (output.csv) return true;
    note_balancing(ctx, &own, output);
    for (size_t d = 0; d < dimensions->count; d++)
        if (d != dimensions->sex) note_assortativity(ctx, &own, d, output);
    if (against != NONE) note_difference(ctx, &own, &other, &sums, output);
    return true;
}
