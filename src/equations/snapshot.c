#include "equations/snapshot.h"

#include "base/numbers.h"
#include "equations/parts.h"
#include "equations/state.h"

#include <math.h>

// Beside the largest stratum, one this small is within the integration's error of nobody.
static const double AS_GOOD_AS_EMPTY = 1e-18;

// The arrays are one block, from the incidence to the interventions' starts.
Snapshot snapshot_new(Context *ctx, const Instance *instance, size_t infection) {
    const Model *model = instance->model;
    const Infection *of = &model->infections[infection];
    size_t strata = model->layout.strata;
    size_t named = 2 * model->measure_names.count;
    size_t lines = model->economics.line_count;
    double *room =
        NEW(ctx, double,
            (of->compartments.count + of->flow_count + 5 + 2 * named + lines) * strata + model->intervention_count);
    Snapshot snapshot = {instance, infection, .incidence = room, .vaccinated = room + strata,
                         .fractions = room + 2 * strata};
    snapshot.flows = snapshot.fractions + of->compartments.count * strata;
    snapshot.doses = snapshot.flows + of->flow_count * strata;
    snapshot.people = snapshot.doses + strata;
    snapshot.person_years = snapshot.people + strata;
    snapshot.named = snapshot.person_years + strata;
    snapshot.named_totals = snapshot.named + named * strata;
    snapshot.accounts = snapshot.named_totals + named * strata;
    snapshot.started = snapshot.accounts + lines * strata;
    return snapshot;
}

void snapshot_copy(Snapshot *to, const Snapshot *from) {
    copy_numbers(to->incidence, from->incidence,
                 (size_t)(from->started - from->incidence) + from->instance->model->intervention_count);
}

void snapshot_keep(void *snapshots, size_t index, const Snapshot *snapshot) {
    snapshot_copy((Snapshot *)snapshots + index, snapshot);
}

// Integration error can leave a value that is truly 0 a hair below it.
VECTORISED static void clip(double *numbers, size_t count) {
#pragma omp simd
    for (size_t i = 0; i < count; i++) numbers[i] = numbers[i] > 0 ? numbers[i] : 0;
}

static void take_fractions(const Snapshot *snapshot, const System *system, const double *totals) {
    size_t strata = system->layout->strata;
    size_t groups = system->layout->groups;
    size_t rows = 2 + system->compartments;
    zero_numbers(snapshot->incidence, rows * strata);
    for (size_t f = 0; f < system->infection->flow_count; f++) {
        if (!system->infection->flows[f].infects) continue;
        system_flow(system, f, totals, system->by_stratum);
        add_scaled(snapshot->incidence, 1, system->by_stratum, strata);
    }
    for (size_t l = 0; l < system->layer_count; l++)
        for (size_t k = 0; k < system->compartments; k++, totals += groups) {
            size_t first = system->layers[l].side * groups;
            add_scaled(snapshot->fractions + k * strata + first, 1, totals, groups);
            if (system->layers[l].status != UNVACCINATED) add_scaled(snapshot->vaccinated + first, 1, totals, groups);
        }
    clip(snapshot->incidence, rows * strata);
    copy_numbers(snapshot->people, system->instance->people, strata);
    if (!system->open) return;
    double empty = AS_GOOD_AS_EMPTY * largest_size(snapshot->people, strata);
    for (size_t s = 0; s < strata; s++) {
        if (snapshot->people[s] < empty) snapshot->people[s] = 0;
        for (size_t row = 0; row < rows; row++)
            snapshot->incidence[row * strata + s] *= snapshot->people[s] > 0 ? system->per_person[s] : 0;
    }
}

static void take_totals(const Snapshot *snapshot, const System *system, const double *counters) {
    const Instance *instance = system->instance;
    size_t strata = system->layout->strata;
    // The doses and the person-years each have their place, whether or not they are counted.
    for (size_t at = 0; at < system->counters.person_years; at += strata)
        set_products(snapshot->flows + at, counters + at, system->scale, strata);
    clip(snapshot->flows, system->counters.person_years);
    if (system->open)
        set_products(snapshot->person_years, counters + system->counters.person_years, system->scale, strata);
    else
        scale_into(snapshot->person_years,
                   larger(instance->values->clock.time - instance->model->scenario->times.start, 0), instance->people,
                   strata);
}

static void take_accounts(const Snapshot *snapshot, const System *system, const double *counters) {
    const Economics *economics = &system->instance->model->economics;
    size_t strata = system->layout->strata;
    for (size_t i = 0, at = system->counters.accounts; i < economics->line_count; i++) {
        if (!counts_line(system, &economics->lines[i])) continue;
        for (size_t s = 0; s < strata; s++)
            snapshot->accounts[i * strata + s] =
                counters[at++] * (economics->lines[i].vaccine == NONE ? counter_scale(system, s) : system->scale[s]);
    }
}

static bool take_named(const Snapshot *snapshot, System *system, const double *counters) {
    const Model *model = system->instance->model;
    size_t strata = system->layout->strata;
    if (system->counters.measures == system->counter_size) return true;
    if (!system_follow_plan(system, &system->measures_plan) || !system_check_plan(system, &system->measures_plan))
        return false;
    for (size_t row = 0, at = system->counters.measures; row < 2 * model->measure_names.count; row++) {
        const NamedMeasure *measure = &model->measures[row / 2];
        Node node = row % 2 ? measure->per : measure->count;
        if (measure->infection != snapshot->infection || node == NODE_BROKEN) continue;
        instance_by_stratum(system->instance, node, snapshot->named + row * strata);
        for (size_t s = 0; counters && s < strata; s++)
            snapshot->named_totals[row * strata + s] = counters[at++] * counter_scale(system, s);
    }
    return true;
}

bool snapshot_take(Snapshot *snapshot, System *system, const double *y, const double *counters) {
    const Model *model = system->instance->model;
    const double *totals = system_set_forces(system, y, true);
    if (system->broken || !system_check_plan(system, &system->rates_plan)) return false;
    take_fractions(snapshot, system, totals);
    if (counters) take_totals(snapshot, system, counters);
    if (counters) take_accounts(snapshot, system, counters);
    for (size_t i = 0; i < model->intervention_count; i++) {
        const Intervention *each = &model->interventions[i];
        double began = values_scalar(system->instance->values, each->began);
        snapshot->started[i] = counters && each->when != NODE_BROKEN && isfinite(began) ? began : NAN;
    }
    return take_named(snapshot, system, counters);
}
