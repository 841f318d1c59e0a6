// What happens at an instant: a cohort shift, doses given at once, and pulses between compartments.
#include "base/numbers.h"
#include "equations/parts.h"

#include <math.h>

void system_shift(const System *system, double *y) {
    size_t youngest = system->layout->others;
    for (size_t l = 0; l < system->layer_count; l++)
        for (size_t k = 0; k < system->compartments; k++) {
            const Layer *layer = &system->layers[l];
            double *plane = y + plane_start(system, l, k);
            memmove(plane + youngest, plane, (system->cells - youngest) * sizeof *plane);
            zero_numbers(plane, youngest);
            for (size_t c = 0; k == 0 && layer->status == UNVACCINATED && c < youngest; c++)
                plane[c] = system->open ? system->period * system->entrants[layer->side * youngest + c] : 1;
        }
}

// Coverage that follows the state may stray past its range by the integration's error.
static void take_coverage(const System *system, const Intervention *intervention) {
    instance_by_stratum(system->instance, intervention->share, system->by_stratum);
    for (size_t s = 0; s < system->layout->strata; s++) system->by_stratum[s] = fmin(fmax(system->by_stratum[s], 0), 1);
}

static void dose_layer(const System *system, const Intervention *dose, size_t from, size_t to, double *y,
                       double *doses) {
    const Layer *layer = &system->layers[from];
    size_t side_start = layer->side * system->cells;
    size_t failed = layer_after_failed_dose(system, from);
    for (size_t c = 0; dose->eligible[layer->status] && c < system->cells; c++) {
        if (!dose->cells[side_start + c]) continue;
        size_t stratum = stratum_of_cell(system->layout, layer->side, c);
        double take = system->by_stratum_too[stratum];
        for (size_t k = 0; k < system->compartments; k++) {
            double *eligible = &y[plane_start(system, from, k) + c];
            double moved = system->by_stratum[stratum] * *eligible;
            *eligible -= moved;
            y[plane_start(system, to, k) + c] += take * moved;
            if (failed != NONE) y[plane_start(system, failed, k) + c] += (1 - take) * moved;
            if (doses) doses[stratum] += system->weight[side_start + c] * moved;
        }
    }
}

void system_give_doses(const System *system, const Intervention *dose, double *y, double *doses) {
    const Instance *instance = system->instance;
    if (!system->vaccinates || values_scalar(instance->values, dose->gate) == 0) return;
    take_coverage(system, dose);
    instance_by_stratum(instance, instance->model->vaccines[dose->target].take, system->by_stratum_too);
    double *given = doses ? system->by_cell : NULL;
    if (given) zero_numbers(given, system->layout->strata);
    for (size_t to = 0; to < system->layer_count; to++) {
        if (system->layers[to].vaccine != dose->target) continue;
        // Each layer has its turn before anyone enters it, so that nobody gets two doses.
        dose_layer(system, dose, to, to, y, given);
        for (size_t from = system->layer_count; from--;)
            if (from != to && system->layers[from].side == system->layers[to].side)
                dose_layer(system, dose, from, to, y, given);
    }
    if (!given) return;
    add_numbers(doses, given, system->layout->strata);
    charge_doses(system, dose->target, given, doses - system->counters.doses);
}

bool system_give_routine_doses(System *system, double *y, double *doses) {
    const Model *model = system->instance->model;
    for (size_t i = 0; system->vaccinates && i < model->intervention_count; i++) {
        const Intervention *dose = &model->interventions[i];
        if (dose->kind != DOSE_ROUTINE) continue;
        if (model->program->steps[dose->share].live) system_set_forces(system, y, true);
        system_give_doses(system, dose, y, doses);
    }
    return !system->broken;
}

void system_pulse(const System *system, const Intervention *pulse, double *y) {
    if (pulse->target != system->contacts->infection) return;
    take_coverage(system, pulse);
    for (size_t l = 0; l < system->layer_count; l++) {
        size_t side = system->layers[l].side;
        double *from = y + plane_start(system, l, pulse->from);
        double *to = y + plane_start(system, l, pulse->to);
        for (size_t c = 0; c < system->cells; c++) {
            if (!pulse->cells[side * system->cells + c]) continue;
            double moved = system->by_stratum[stratum_of_cell(system->layout, side, c)] * from[c];
            from[c] -= moved;
            to[c] += moved;
        }
    }
}
