// Who partners whom: the rows of `mixing`, and what they come to.
#include "base/numbers.h"
#include "query/steady_tables.h"
#include "results/views.h"
#include "study/solver.h"

#include <math.h>

enum { PAIRS_LISTED = 3 };

static size_t find_type(Context *ctx, const Model *model, const char *name) {
    if (model->type_names.count) return names_require(ctx, NOWHERE, model->type_names, name, "partnership type");
    refuse(ctx, NOWHERE, "unknown partnership type '%s': the arm '%s' has no mixing.types", name, model->arm->name);
    return NONE;
}

// Whether the matrices depend on the state, or on when a trigger fires.
static bool needs_a_run(Context *ctx, const Model *model) {
    const bool *read = model_reach(ctx, model, ROLE_MIXING | ROLE_SIZES, NONE);
    bool found = false;
    for (Node node = 0; node < model->program->count; node++) found |= read[node] && model->program->steps[node].live;
    for (const Intervention *each = model->interventions; each != PAST(model->interventions, model->intervention_count);
         each++)
        found |= each->when != NODE_BROKEN && read[each->began];
    return found;
}

// With several infections no one's state changes the mixing, so the first will do.
static Instance *instance_at(Context *ctx, const Study *study, size_t arm, Clock clock) {
    if (clock.on && needs_a_run(ctx, study->models[arm])) {
        Solver *solver = solver_new(ctx, study, arm, 0);
        return solver_run_to(ctx, solver, clock.time) ? solver->instance : NULL;
    }
    Instance *instance = instance_new(ctx, study->models[arm]);
    return instance_update(ctx, instance, clock) ? instance : NULL;
}

bool partnering_find(Context *ctx, const Study *study, size_t arm, Clock clock, const char *type,
                     Partnering *partnering) {
    const Model *model = study->models[arm];
    *partnering = (Partnering){.model = model};
    if (!model->mixes)
        return refuse(ctx, NOWHERE, "the arm '%s' has no 'mixing', so there are no partnerships to show",
                      model->arm->name);
    size_t only = type ? find_type(ctx, model, type) : NONE;
    if (type && only == NONE) return false;
    // The study has given the warnings already.
    bool quiet = ctx->quiet;
    ctx->quiet = true;
    Instance *instance = instance_at(ctx, study, arm, clock);
    bool ok = instance != NULL;
    if (ok) partnering->people = instance->people;
    for (size_t t = 0; ok && t < model->type_count; t++) {
        if (type && t != only) continue;
        struct Cleared cleared = {market_new(ctx, instance, t), NEW(ctx, double, matrix_size(model)),
                                  NEW(ctx, double, matrix_size(model))};
        ok = market_clear(ctx, cleared.market, cleared.choices, cleared.partnerships);
        APPEND(ctx, partnering->types, partnering->count, cleared);
    }
    ctx->quiet = quiet;
    return ok;
}

void partnering_row(const Partnering *partnering, size_t stratum, double *row) {
    zero_numbers(row, partnering->model->layout.strata);
    for (const struct Cleared *type = partnering->types; type != PAST(partnering->types, partnering->count); type++)
        market_add_row(type->market, type->partnerships, stratum, market_share(type->market, stratum), row);
}

static double rate_of(const Market *market, size_t stratum) {
    return market->instance->values->of[market->type->partner_rate][market->rate_at[stratum]];
}

void partnering_choices(const Partnering *partnering, size_t stratum, double *row) {
    double total = 0;
    for (size_t t = 0; t < partnering->count; t++) total += rate_of(partnering->types[t].market, stratum);
    zero_numbers(row, partnering->model->layout.strata);
    for (const struct Cleared *type = partnering->types; type != PAST(partnering->types, partnering->count); type++)
        market_add_row(type->market, type->choices, stratum,
                       total > 0 ? rate_of(type->market, stratum) / total : 1 / (double)partnering->count, row);
}

// W, or else the demand, in which each chooser counts by its offers.
static double *sum_matrix(Context *ctx, const Partnering *partnering, const Grouping *grouping, bool demand) {
    double *sums = NEW(ctx, double, grouping->count * grouping->count);
    for (const struct Cleared *type = partnering->types; type != PAST(partnering->types, partnering->count); type++)
        grouping_add_matrix(ctx, type->market, grouping, grouping, demand ? type->choices : type->partnerships,
                            demand ? type->market->stratum_offers : NULL, sums);
    return sums;
}

typedef struct {
    const Partnering *own;
    const Grouping *grouping;
    double *demand, *partnerships, *reference; // [chooser][partner]
    double *offers;                            // [type][side][group]
    double *totals;                            // [type][side]
    size_t sex_position;                       // in the grouping, or NONE
    bool reaches[2];                           // whether some type has partners of one's own sex, and of the other
} Sums;

static void note_reach(Sums *sums, const Partnering *partnering) {
    for (size_t t = 0; t < partnering->count; t++) sums->reaches[partnering->types[t].market->type->across] = true;
}

static Sums sum_up(Context *ctx, const Partnering *own, const Grouping *grouping) {
    const Layout *layout = &own->model->layout;
    Sums sums = {.own = own,
                 .grouping = grouping,
                 .demand = sum_matrix(ctx, own, grouping, true),
                 .partnerships = sum_matrix(ctx, own, grouping, false),
                 .offers = NEW(ctx, double, 2 * own->count * grouping->count),
                 .totals = NEW(ctx, double, 2 * own->count),
                 .sex_position = NONE};
    for (size_t i = 0; i < grouping->by_count; i++)
        if (grouping->by[i] == grouping->dimensions->sex) sums.sex_position = i;
    for (size_t t = 0; t < own->count; t++)
        for (size_t s = 0; s < layout->strata; s++) {
            size_t part = 2 * t + s / layout->groups;
            double offer = own->types[t].market->stratum_offers[s];
            sums.offers[part * grouping->count + grouping->group_of[layout->reported[s]]] += offer;
            sums.totals[part] += offer;
        }
    note_reach(&sums, own);
    return sums;
}

static bool can_partner(const Sums *sums, size_t chooser, size_t partner) {
    return sums->sex_position == NONE || sums->reaches[grouping_level(sums->grouping, chooser, sums->sex_position) !=
                                                       grouping_level(sums->grouping, partner, sums->sex_position)];
}

static void write_pair(const Sums *sums, size_t chooser, size_t partner, Table *table) {
    size_t count = sums->grouping->count;
    size_t pair = chooser * count + partner;
    double offered = 0;
    double by_chance = 0;
    for (size_t t = 0; t < sums->own->count; t++)
        for (size_t side = 0; side < sums->own->model->layout.sides; side++) {
            size_t other = 2 * t + partner_side(sums->own->types[t].market->type, side);
            double offer = sums->offers[(2 * t + side) * count + chooser];
            offered += offer;
            by_chance += offer * ratio_or_zero(sums->offers[other * count + partner], sums->totals[other]);
        }
    grouping_add_cells(sums->grouping, chooser, table);
    grouping_add_cells(sums->grouping, partner, table);
    table_number(table, ratio_or_zero(sums->demand[pair], offered));
    table_number(table, sums->partnerships[pair]);
    table_number(table, ratio_or_zero(sums->demand[pair], by_chance));
    if (!sums->reference) return;
    table_number(table, sums->reference[pair]);
    table_number(table, sums->reference[pair] > 0 ? sums->partnerships[pair] / sums->reference[pair] : NAN);
}

static void note_balancing(Context *ctx, const struct Cleared *type, Output output) {
    const Model *model = type->market->instance->model;
    const Layout *layout = &model->layout;
    const Setting *named = type->market->type->rule.own;
    const char *which = named ? string_format(ctx, " of the type '%s'", named->name) : "";
    double *moved = market_rate_factors(ctx, type->market, market_row_sums(ctx, type->market, type->partnerships));
    size_t least = 0;
    size_t most = 0;
    for (size_t s = 0; s < layout->strata; s++) {
        if (moved[s] < moved[least]) least = s;
        if (moved[s] > moved[most]) most = s;
    }
    if (moved[most] - moved[least] < 1e-9 && fabs(moved[most] - 1) < 1e-9)
        output_note(ctx, output, "Balancing leaves the reported partner rates%s as they are.", which);
    else
        output_note(ctx, output, "Balancing multiplies the reported partner rates%s by %.3g (%s) to %.3g (%s).", which,
                    moved[least], stratum_name(ctx, model, least), moved[most], stratum_name(ctx, model, most));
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
    double *row = NEW(ctx, double, layout->strata);
    double *level = NEW(ctx, double, layout->strata);
    double *columns = NEW(ctx, double, layout->strata);
    for (size_t s = 0; s < layout->strata; s++) level[s] = (double)layout->level[s * dimensions->count + d];
    for (size_t i = 0; i < layout->strata; i++) {
        partnering_row(own, i, row);
        // Each partnership counts once: from the first sex, or half from each end within one sex.
        size_t first = i - i % layout->groups;
        scale_into(row + first, 0.5, row + first, layout->groups);
        add_scaled(columns + first, 1, row + first, layout->strata - first);
        double formed = 0;
        for (size_t j = first; j < layout->strata; j++) {
            formed += row[j];
            alike += level[j] == level[i] ? row[j] : 0;
        }
        choosers[(size_t)level[i]] += formed;
        total += formed;
    }
    for (size_t s = 0; s < layout->strata; s++) partners[(size_t)level[s]] += columns[s];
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
    size_t strata = own->model->layout.strata;
    double *row = NEW(ctx, double, strata);
    double *reference = NEW(ctx, double, strata);
    for (size_t i = 0; i < strata; i++) {
        partnering_row(own, i, row);
        partnering_row(other, i, reference);
        for (size_t j = 0; j < strata; j++) {
            moved += fabs(row[j] - reference[j]) / 2;
            total += reference[j];
            own_total += row[j];
        }
    }
    output_note(ctx, output,
                "\nFrom '%s' to '%s', %.2f%% of all partnerships move between pairs of strata, and their total changes "
                "by %+.2f%%.",
                other->model->arm->name, own->model->arm->name, 100 * ratio_or_zero(moved, total),
                100 * ratio_or_zero(own_total - total, total));
    note_largest_changes(ctx, sums, 1, output);
    note_largest_changes(ctx, sums, -1, output);
}

static void note_state(Context *ctx, const Model *model, Clock clock, Output output) {
    if (clock.on)
        output_note(ctx, output, "The sizes, the state and the interventions are those of a run at time %.10g.",
                    fmax(clock.time, model->program->beginning));
    else
        output_note(ctx, output,
                    "This is at the sizes that 'size' and 'shares' give, with nobody infected. For those of a run, add "
                    "--at TIME.");
}

bool mixing_write(Context *ctx, const Study *study, size_t arm, size_t against, Clock clock, const char *type, Names by,
                  Output output) {
    const Dimensions *dimensions = &study->scenario->dimensions;
    Grouping grouping;
    Partnering own;
    Partnering other;
    if (!grouping_named(ctx, dimensions, by.count ? by : dimensions_names(ctx, dimensions), NOWHERE, NULL, &grouping) ||
        !partnering_find(ctx, study, arm, clock, type, &own) ||
        (against != NONE && !partnering_find(ctx, study, against, clock, type, &other)))
        return false;
    Sums sums = sum_up(ctx, &own, &grouping);
    Table table = table_new(ctx, output);
    grouping_add_columns(&grouping, "", &table);
    grouping_add_columns(&grouping, "partner_", &table);
    table_column(&table, "choice", SHOW_RATIO);
    table_column(&table, "partnerships", SHOW_PEOPLE);
    table_column(&table, "homophily", SHOW_RATIO);
    if (against != NONE) {
        sums.reference = sum_matrix(ctx, &other, &grouping, false);
        note_reach(&sums, &other);
        table_column(&table, "reference", SHOW_PEOPLE);
        table_column(&table, "ratio", SHOW_RATIO);
    }
    for (size_t chooser = 0; chooser < grouping.count; chooser++)
        for (size_t partner = 0; partner < grouping.count; partner++)
            if (can_partner(&sums, chooser, partner)) write_pair(&sums, chooser, partner, &table);
    table_end(&table);
    if (output.csv) return true;
    output_note(ctx, output, "%s", "");
    if (needs_a_run(ctx, own.model) || (against != NONE && needs_a_run(ctx, other.model)))
        note_state(ctx, own.model, clock, output);
    for (size_t t = 0; t < own.count; t++) note_balancing(ctx, &own.types[t], output);
    for (size_t d = 0; d < dimensions->count; d++)
        if (d != dimensions->sex) note_assortativity(ctx, &own, d, output);
    if (against != NONE) note_difference(ctx, &own, &other, &sums, output);
    return true;
}
