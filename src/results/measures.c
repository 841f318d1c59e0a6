#include "results/measures.h"

#include "base/numbers.h"

#include <math.h>

static size_t strata_of(const Snapshot *snapshot) { return snapshot->instance->model->layout.strata; }
static const Infection *infection_of(const Snapshot *snapshot) {
    return &snapshot->instance->model->infections[snapshot->infection];
}

static const double *people(const Snapshot *snapshot, size_t compartment, UNUSED double *room) {
    return snapshot->fractions + compartment * strata_of(snapshot);
}

static const double *cumulative_flow(const Snapshot *snapshot, size_t flow, UNUSED double *room) {
    return snapshot->flows + flow * strata_of(snapshot);
}

static const double *prevalence(const Snapshot *snapshot, UNUSED size_t item, double *room) {
    zero_numbers(room, strata_of(snapshot));
    for (size_t k = 0; k < infection_of(snapshot)->compartments.count; k++)
        if (infection_of(snapshot)->infected[k]) add_scaled(room, 1, people(snapshot, k, NULL), strata_of(snapshot));
    return room;
}

static const double *cumulative_infections(const Snapshot *snapshot, UNUSED size_t item, double *room) {
    zero_numbers(room, strata_of(snapshot));
    for (size_t f = 0; f < infection_of(snapshot)->flow_count; f++)
        if (infection_of(snapshot)->flows[f].infects)
            add_scaled(room, 1, cumulative_flow(snapshot, f, NULL), strata_of(snapshot));
    return room;
}

static const double *incidence(const Snapshot *snapshot, UNUSED size_t item, UNUSED double *room) {
    return snapshot->incidence;
}
static const double *vaccinated(const Snapshot *snapshot, UNUSED size_t item, UNUSED double *room) {
    return snapshot->vaccinated;
}
static const double *doses(const Snapshot *snapshot, UNUSED size_t item, UNUSED double *room) {
    return snapshot->doses;
}

static const double *population(const Snapshot *snapshot, UNUSED size_t item, double *room) {
    for (size_t s = 0; s < strata_of(snapshot); s++) room[s] = 1;
    return room;
}

// It leaves out the changes that follow another infection. An arm's value is the largest over its infections.
static const double *reached(const Snapshot *snapshot, UNUSED size_t item, double *room) {
    const Instance *instance = snapshot->instance;
    const Model *model = instance->model;
    zero_numbers(room, strata_of(snapshot));
    for (const Intervention *change = model->interventions;
         change != PAST(model->interventions, model->intervention_count); change++) {
        if (change->kind != CHANGE_PARAMETER || (change->follows != NONE && change->follows != snapshot->infection))
            continue;
        instance_by_stratum(instance, change->share, instance->scratch);
        for (size_t s = 0; s < strata_of(snapshot); s++) room[s] = larger(room[s], instance->scratch[s]);
    }
    return room;
}

static const double *person_years(const Snapshot *snapshot, UNUSED size_t item, UNUSED double *room) {
    return snapshot->person_years;
}
static const double *named_count(const Snapshot *snapshot, size_t item, UNUSED double *room) {
    return snapshot->named + 2 * item * strata_of(snapshot);
}
static const double *named_per(const Snapshot *snapshot, size_t item, UNUSED double *room) {
    return snapshot->named + (2 * item + 1) * strata_of(snapshot);
}
static const double *named_count_total(const Snapshot *snapshot, size_t item, UNUSED double *room) {
    return snapshot->named_totals + 2 * item * strata_of(snapshot);
}
static const double *named_per_total(const Snapshot *snapshot, size_t item, UNUSED double *room) {
    return snapshot->named_totals + (2 * item + 1) * strata_of(snapshot);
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
    const size_t *at = snapshot->instance->model->layout.stratum_of;
    const double *size = snapshot->people;
    const double *values = measure->take(snapshot, item, scratch);
    if (measure->is_mean)
        for (size_t s = 0; s < strata; s++) out[s] = size[at[s]] > 0 ? values[at[s]] : 0;
    else if (measure->is_cumulative || measure->per == PER_NAMED)
        for (size_t s = 0; s < strata; s++) out[s] = values[at[s]];
    else
        for (size_t s = 0; s < strata; s++) out[s] = values[at[s]] * size[at[s]];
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
