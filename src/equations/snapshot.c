#include "equations/snapshot.h"

#include "base/numbers.h"

#include <math.h>

// The arrays are one block, from the incidence to the interventions' starts.
Snapshot snapshot_new(Context *ctx, const Instance *instance, size_t infection) {
    const Model *model = instance->model;
    const Infection *of = &model->infections[infection];
    size_t strata = model->layout.strata;
    size_t named = 2 * model->measure_names.count;
    double *room = NEW(ctx, double,
                       (of->compartments.count + of->flow_count + 5 + 2 * named) * strata + model->intervention_count);
    Snapshot snapshot = {instance, infection, .incidence = room, .vaccinated = room + strata,
                         .fractions = room + 2 * strata};
    snapshot.flows = snapshot.fractions + of->compartments.count * strata;
    snapshot.doses = snapshot.flows + of->flow_count * strata;
    snapshot.people = snapshot.doses + strata;
    snapshot.person_years = snapshot.people + strata;
    snapshot.named = snapshot.person_years + strata;
    snapshot.named_totals = snapshot.named + named * strata;
    snapshot.started = snapshot.named_totals + named * strata;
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

void snapshot_take(Snapshot *snapshot, System *system, const double *y, const double *counters) {
    size_t strata = system->layout->strata;
    size_t groups = system->layout->groups;
    size_t instant = (2 + system->compartments) * strata;
    const double *totals = system_set_forces(system, y, true);
    zero_numbers(snapshot->incidence, instant);
    for (size_t l = 0; l < system->layer_count; l++)
        for (size_t k = 0; k < system->compartments; k++, totals += groups) {
            size_t first = system->layers[l].side * groups;
            add_scaled(snapshot->fractions + k * strata + first, 1, totals, groups);
            if (system->layers[l].unvaccinated != l) add_scaled(snapshot->vaccinated + first, 1, totals, groups);
        }
    totals -= system->layer_count * system->compartments * groups;
    for (size_t f = 0; f < system->infection->flow_count; f++) {
        if (!system->infection->flows[f].transmits) continue;
        system_flow(system, f, totals, system->by_stratum);
        add_scaled(snapshot->incidence, 1, system->by_stratum, strata);
    }
    const Instance *instance = system->instance;
    copy_numbers(snapshot->people, instance->people, strata);
    for (size_t i = 0; i < instance->model->intervention_count; i++) snapshot->started[i] = NAN;
    if (counters) copy_numbers(snapshot->flows, counters, system->counter_size);
    clip(snapshot->incidence, instant + (counters ? system->counter_size : 0));
    for (size_t i = 0; counters && i < system->infection->flow_count + 1; i++)
        set_products(snapshot->flows + i * strata, snapshot->flows + i * strata, instance->demography.size, strata);
}
