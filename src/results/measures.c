#include "results/measures.h"

#include "base/numbers.h"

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
        if (infection_of(snapshot)->flows[f].transmits) cumulative_flow(snapshot, f, out);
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

static void reached(const Snapshot *snapshot, UNUSED size_t item, double *out) {
    const Instance *instance = snapshot->instance;
    const Model *model = instance->model;
    for (const Intervention *change = model->interventions;
         change != PAST(model->interventions, model->intervention_count); change++) {
        if (change->kind != CHANGE_PARAMETER) continue;
        instance_by_stratum(instance, change->share, instance->scratch);
        for (size_t s = 0; s < strata_of(snapshot); s++) out[s] = larger(out[s], instance->scratch[s]);
    }
}

const Measure MEASURES[MEASURE_COUNT] = {
    [PREVALENCE] = {"prevalence", "fraction infected", "1", PER_INFECTION, .is_mean = true, .show = SHOW_PERCENT,
                    .per_person = prevalence},
    [INCIDENCE] = {"incidence", "new infections per person-year", "1/year", PER_INFECTION, .is_mean = true,
                   .adds_infections = true, .show = SHOW_PER_100K, .per_person = incidence},
    [CUMULATIVE_INFECTIONS] = {"cumulative_infections", "infections since the start", "people", PER_INFECTION,
                               .adds_infections = true, .is_cumulative = true, .show = SHOW_PEOPLE,
                               .per_person = cumulative_infections},
    [POPULATION] = {"population", "people in all", "people", PER_ARM, .show = SHOW_PEOPLE, .per_person = population},
    [VACCINATED] = {"vaccinated", "fraction ever vaccinated", "1", PER_ARM, .is_mean = true, .show = SHOW_PERCENT,
                    .per_person = vaccinated},
    [DOSES] = {"doses", "doses since the start", "people", PER_ARM, .is_cumulative = true, .show = SHOW_PEOPLE,
               .per_person = doses},
    [REACHED] = {"reached", "people reached by changes to parameters", "people", PER_ARM, .show = SHOW_PEOPLE,
                 .per_person = reached},
    [PEOPLE] = {"people", "people in each compartment", "people", PER_COMPARTMENT, .show = SHOW_PEOPLE,
                .per_person = people},
    [CUMULATIVE_FLOW] = {"cumulative_flow", "people through each flow since the start", "people", PER_FLOW,
                         .is_cumulative = true, .show = SHOW_PEOPLE, .per_person = cumulative_flow},
};

const char *const PER_NAMES[PER_COUNT] = {NULL, "infection", "compartment", "flow"};

Names measure_names(Context *ctx) {
    Names names = {0};
    for (size_t m = 0; m < MEASURE_COUNT; m++) names_add(ctx, &names, MEASURES[m].name);
    return names;
}

void measure_take(const Measure *measure, const Snapshot *snapshot, size_t item, double *scratch, double *out) {
    size_t strata = strata_of(snapshot);
    const size_t *reported = snapshot->instance->model->layout.reported;
    const double *size = snapshot->people;
    zero_numbers(scratch, strata);
    measure->per_person(snapshot, item, scratch);
    if (measure->is_mean)
        for (size_t s = 0; s < strata; s++) out[reported[s]] = size[s] > 0 ? scratch[s] : 0;
    else
        for (size_t s = 0; s < strata; s++) out[reported[s]] = scratch[s] * (measure->is_cumulative ? 1 : size[s]);
}
