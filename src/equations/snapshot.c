#include "equations/snapshot.h"

#include "base/numbers.h"

// The arrays are one block, from the incidence to the doses.
Snapshot snapshot_new(Context *ctx, const Instance *instance, size_t infection) {
    const Infection *of = &instance->model->infections[infection];
    size_t strata = instance->model->layout.strata;
    double *room = NEW(ctx, double, (of->compartments.count + of->flow_count + 3) * strata);
    Snapshot snapshot = {instance, infection, .incidence = room, .vaccinated = room + strata,
                         .fractions = room + 2 * strata};
    snapshot.flows = snapshot.fractions + of->compartments.count * strata;
    snapshot.doses = snapshot.flows + of->flow_count * strata;
    return snapshot;
}

void snapshot_copy(Snapshot *to, const Snapshot *from) {
    copy_numbers(to->incidence, from->incidence,
                 (size_t)(from->doses - from->incidence) + from->instance->model->layout.strata);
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
    if (counters) copy_numbers(snapshot->flows, counters, system->counter_size);
    clip(snapshot->incidence, instant + (counters ? system->counter_size : 0));
}
