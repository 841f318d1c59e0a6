// What happens at an instant: a cohort shift, and doses given at once.
#include "base/numbers.h"
#include "equations/system.h"

void system_shift(const System *system, double *y) {
    size_t youngest = system->layout->others;
    for (size_t l = 0; l < system->layer_count; l++)
        for (size_t k = 0; k < system->compartments; k++) {
            double *plane = y + plane_start(system, l, k);
            memmove(plane + youngest, plane, (system->cells - youngest) * sizeof *plane);
            for (size_t c = 0; c < youngest; c++) plane[c] = k == 0 && system->layers[l].unvaccinated == l;
        }
}

static void dose_layer(const System *system, const Intervention *dose, size_t l, double *y, double *doses) {
    const Layer *layer = &system->layers[l];
    size_t side_start = layer->side * system->cells;
    for (size_t c = 0; c < system->cells; c++) {
        if (!dose->cells[side_start + c]) continue;
        size_t stratum = stratum_of_cell(system->layout, layer->side, c);
        double take = system->by_stratum_too[stratum];
        for (size_t k = 0; k < system->compartments; k++) {
            double *unvaccinated = &y[plane_start(system, layer->unvaccinated, k) + c];
            double moved = system->by_stratum[stratum] * *unvaccinated;
            *unvaccinated -= moved;
            y[plane_start(system, l, k) + c] += take * moved;
            if (layer->unprotected != NONE) y[plane_start(system, layer->unprotected, k) + c] += (1 - take) * moved;
            if (doses) doses[stratum] += system->instance->demography.cell_share[side_start + c] * moved;
        }
    }
}

void system_give_doses(const System *system, const Intervention *dose, double *y, double *doses) {
    const Instance *instance = system->instance;
    if (!system->vaccinates || values_scalar(instance->values, dose->gate) == 0) return;
    instance_by_stratum(instance, dose->share, system->by_stratum);
    instance_by_stratum(instance, instance->model->vaccines[dose->target].take, system->by_stratum_too);
    for (size_t l = 0; l < system->layer_count; l++)
        if (system->layers[l].vaccine == dose->target) dose_layer(system, dose, l, y, doses);
}

void system_give_routine_doses(const System *system, double *y, double *doses) {
    const Model *model = system->instance->model;
    for (const Intervention *dose = model->interventions; dose != PAST(model->interventions, model->intervention_count);
         dose++)
        if (dose->kind == DOSE_ROUTINE) system_give_doses(system, dose, y, doses);
}
