#include "results/measures.h"

#include "base/numbers.h"

#include <math.h>

static size_t strata_of(const Snapshot *snapshot) { return snapshot->instance->model->layout.strata; }
static const Infection *infection_of(const Snapshot *snapshot) {
    return &snapshot->instance->model->infections[snapshot->infection];
}

static void people(const Snapshot *snapshot, size_t compartment, double *out) {
    add_scaled(out, 1, snapshot->fractions + compartment * strata_of(snapshot), strata_of(snapshot));
}

static void cumulative_flow(const Snapshot *snapshot, size_t flow, double *out) {
    add_scaled(out, 1, snapshot->flows + flow * strata_of(snapshot), strata_of(snapshot));
}

static void prevalence(const Snapshot *snapshot, UNUSED size_t item, double *out) {
    for (size_t k = 0; k < infection_of(snapshot)->compartments.count; k++)
        if (infection_of(snapshot)->infected[k]) people(snapshot, k, out);
}

static void cumulative_infections(const Snapshot *snapshot, UNUSED size_t item, double *out) {
    for (size_t f = 0; f < infection_of(snapshot)->flow_count; f++)
        if (infection_of(snapshot)->flows[f].infects) cumulative_flow(snapshot, f, out);
}

static void incidence(const Snapshot *snapshot, UNUSED size_t item, double *out) {
    copy_numbers(out, snapshot->incidence, strata_of(snapshot));
}
static void vaccinated(const Snapshot *snapshot, UNUSED size_t item, double *out) {
    copy_numbers(out, snapshot->vaccinated, strata_of(snapshot));
}
static void doses(const Snapshot *snapshot, UNUSED size_t item, double *out) {
    copy_numbers(out, snapshot->doses, strata_of(snapshot));
}

static void population(const Snapshot *snapshot, UNUSED size_t item, double *out) {
    for (size_t s = 0; s < strata_of(snapshot); s++) out[s] = 1;
}

// It leaves out the changes that follow another infection. An arm's value is the largest over its infections.
static void reached(const Snapshot *snapshot, UNUSED size_t item, double *out) {
    const Instance *instance = snapshot->instance;
    const Model *model = instance->model;
    for (const Intervention *change = model->interventions;
         change != PAST(model->interventions, model->intervention_count); change++) {
        if (change->kind != CHANGE_PARAMETER || (change->follows != NONE && change->follows != snapshot->infection))
            continue;
        instance_by_stratum(instance, change->share, instance->scratch);
        for (size_t s = 0; s < strata_of(snapshot); s++) out[s] = larger(out[s], instance->scratch[s]);
    }
}

static void person_years(const Snapshot *snapshot, UNUSED size_t item, double *out) {
    copy_numbers(out, snapshot->person_years, strata_of(snapshot));
}
static void named_count(const Snapshot *snapshot, size_t item, double *out) {
    copy_numbers(out, snapshot->named + 2 * item * strata_of(snapshot), strata_of(snapshot));
}
static void named_per(const Snapshot *snapshot, size_t item, double *out) {
    copy_numbers(out, snapshot->named + (2 * item + 1) * strata_of(snapshot), strata_of(snapshot));
}
static void named_count_total(const Snapshot *snapshot, size_t item, double *out) {
    copy_numbers(out, snapshot->named_totals + 2 * item * strata_of(snapshot), strata_of(snapshot));
}
static void named_per_total(const Snapshot *snapshot, size_t item, double *out) {
    copy_numbers(out, snapshot->named_totals + (2 * item + 1) * strata_of(snapshot), strata_of(snapshot));
}

// Newer names start with "stimix_", which no dimension's may.
const Measure MEASURES[NO_MEASURE] = {
    [PREVALENCE] = {"prevalence", "fraction infected", "1", PER_INFECTION, .is_mean = true, .show = SHOW_PERCENT,
                    .take = prevalence},
    [INCIDENCE] = {"incidence", "new infections per person-year", "1/year", PER_INFECTION, .is_mean = true,
                   .adds_infections = true, .show = SHOW_PER_100K, .take = incidence},
    [CUMULATIVE_INFECTIONS] = {"cumulative_infections", "infections since the start", "people", PER_INFECTION,
                               .adds_infections = true, .is_cumulative = true, .show = SHOW_PEOPLE,
                               .take = cumulative_infections},
    [POPULATION] = {"population", "people in all", "people", PER_ARM, .show = SHOW_PEOPLE, .take = population},
    [VACCINATED] = {"vaccinated", "fraction ever vaccinated", "1", PER_ARM, .is_mean = true, .show = SHOW_PERCENT,
                    .take = vaccinated},
    [DOSES] = {"doses", "doses since the start", "people", PER_ARM, .is_cumulative = true, .show = SHOW_PEOPLE,
               .take = doses},
    [REACHED] = {"reached", "people reached by changes to parameters", "people", PER_ARM, .show = SHOW_PEOPLE,
                 .take = reached},
    [PEOPLE] = {"people", "people in each compartment", "people", PER_COMPARTMENT, .show = SHOW_PEOPLE, .take = people},
    [CUMULATIVE_FLOW] = {"cumulative_flow", "people through each flow since the start", "people", PER_FLOW,
                         .is_cumulative = true, .show = SHOW_PEOPLE, .take = cumulative_flow},
    [PERSON_YEARS] = {"stimix_person_years", "years lived since the start", "years", PER_ARM, .is_cumulative = true,
                      .take = person_years},
    [NAMED_COUNT] = {"stimix_count", "each named measure's count", "1", PER_NAMED, .show = SHOW_PEOPLE,
                     .take = named_count},
    [NAMED_PER] = {"stimix_per", "each named measure's per", "1", PER_NAMED, .take = named_per},
    [NAMED_COUNT_TOTAL] = {"stimix_cumulative_count", "the integral of each count since the start", "1", PER_NAMED,
                           .is_cumulative = true, .take = named_count_total},
    [NAMED_PER_TOTAL] = {"stimix_cumulative_per", "the integral of each per since the start", "1", PER_NAMED,
                         .is_cumulative = true, .take = named_per_total},
    [EXTRA_REACHED] = {"stimix_extra_reached", "people reached beyond those in the arm's reference", "people", PER_ARM,
                       .show = SHOW_PEOPLE},
    [NAMED_RATIO] = {"stimix_ratio", "each named measure's count over its per", "1", PER_NAMED, .is_mean = true,
                     .show = SHOW_NUMBER},
};

const char *const PER_NAMES[PER_COUNT] = {NULL, "infection", "compartment", "flow", "stimix_measure"};

Names measure_names(Context *ctx) {
    Names names = {0};
    for (size_t m = 0; m < MEASURE_COUNT; m++) names_add(ctx, &names, MEASURES[m].name);
    return names;
}

Names measure_names_with(Context *ctx, Names named) {
    Names names = measure_names(ctx);
    for (size_t m = 0; m < named.count; m++) names_add(ctx, &names, named.of[m]);
    return names;
}

size_t measure_item_count(const Measure *measure, const Model *model, size_t infection) {
    switch (measure->per) {
    case PER_COMPARTMENT: return model->infections[infection].compartments.count;
    case PER_FLOW: return model->infections[infection].flow_count;
    case PER_NAMED: return model->measure_names.count;
    default: return 1;
    }
}

void measure_take(const Measure *measure, const Snapshot *snapshot, size_t item, double *scratch, double *out) {
    size_t strata = strata_of(snapshot);
    const size_t *reported = snapshot->instance->model->layout.reported;
    const double *size = snapshot->people;
    zero_numbers(scratch, strata);
    measure->take(snapshot, item, scratch);
    if (measure->is_mean)
        for (size_t s = 0; s < strata; s++) out[reported[s]] = size[s] > 0 ? scratch[s] : 0;
    else if (measure->is_cumulative || measure->per == PER_NAMED)
        for (size_t s = 0; s < strata; s++) out[reported[s]] = scratch[s];
    else
        for (size_t s = 0; s < strata; s++) out[reported[s]] = scratch[s] * size[s];
}

Formula measure_formula(MeasureId id, bool over_period) {
    if (id == NAMED_RATIO)
        return over_period ? (Formula){NAMED_COUNT_TOTAL, NAMED_PER_TOTAL, false}
                           : (Formula){NAMED_COUNT, NAMED_PER, false};
    if (!over_period) return (Formula){id, MEASURES[id].is_mean ? POPULATION : NO_MEASURE, MEASURES[id].is_mean};
    if (id == INCIDENCE) return (Formula){CUMULATIVE_INFECTIONS, PERSON_YEARS, false};
    return (Formula){id == NAMED_COUNT ? NAMED_COUNT_TOTAL : NO_MEASURE, NO_MEASURE, false};
}

double measure_ratio(double top, double bottom) { return bottom != 0 ? top / bottom : top == 0 ? 0 : NAN; }

void formula_add(Context *ctx, Formula formula, const Grouping *grouping, const double *top, const double *bottom,
                 const double *standard, double *by_group) {
    const Dimensions *dimensions = grouping->dimensions;
    if (formula.bottom == NO_MEASURE) {
        for (size_t s = 0; s < dimensions->strata; s++)
            if (grouping->group_of[s] != NONE) by_group[grouping->group_of[s]] += top[s];
        return;
    }
    Mark mark = context_mark(ctx);
    size_t bands = standard ? dimensions->of[dimensions->age].levels.count : 1;
    struct Part {
        double top, bottom, weight;
    } *parts = NEW(ctx, struct Part, (grouping->count * bands));
    for (size_t s = 0; s < dimensions->strata; s++) {
        if (grouping->group_of[s] == NONE) continue;
        size_t band = standard ? stratum_level(dimensions, s, dimensions->age) : 0;
        struct Part *part = &parts[grouping->group_of[s] * bands + band];
        part->top += formula.weighted ? top[s] * bottom[s] : top[s];
        part->bottom += bottom[s];
        part->weight = standard ? standard[band] : 1;
    }
    for (size_t group = 0; group < grouping->count; group++) {
        double sum = 0;
        double weights = 0;
        for (const struct Part *part = parts + group * bands; part < parts + (group + 1) * bands; part++) {
            sum += part->weight > 0 ? part->weight * measure_ratio(part->top, part->bottom) : 0;
            weights += part->weight;
        }
        by_group[group] += ratio_or_zero(sum, weights);
    }
    context_release(ctx, mark);
}
