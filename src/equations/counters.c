// What is added up over time: flows, doses, person-years, named measures and the economics.
#include "base/numbers.h"
#include "equations/parts.h"
#include "equations/state.h"

static double *count_value(const System *system, Node node, double *counters) {
    if (node == NODE_BROKEN) return counters;
    instance_by_stratum(system->instance, node, counters);
    for (size_t s = 0; s < system->layout->strata; s++) counters[s] /= counter_scale(system, s);
    return counters + system->layout->strata;
}

bool system_count(System *system, const double *y, const double *totals, double *counters) {
    const Model *model = system->instance->model;
    size_t strata = system->layout->strata;
    for (size_t f = 0; f < system->infection->flow_count; f++) system_flow(system, f, totals, counters + f * strata);
    if (system->vaccinates) count_doses(system, NONE, y, counters + system->counters.doses);
    if (system->open)
        scale_into(counters + system->counters.person_years, 1 / system->scale[0], system->instance->people, strata);
    if (system->counters.measures == system->counter_size) return true;
    if (!system_follow_plan(system, &system->measures_plan)) return false;
    if (system_keeps_accounts(system)) count_accounts(system, y, counters);
    counters += system->counters.measures;
    for (const NamedMeasure *each = model->measures; each != PAST(model->measures, model->measure_names.count); each++)
        if (each->infection == system->contacts->infection)
            counters = count_value(system, each->per, count_value(system, each->count, counters));
    return true;
}
