#include "study/solver.h"

Solver *solver_new(Context *ctx, const Study *study, size_t arm, size_t infection) {
    Solver *solver = NEW(ctx, Solver, 1);
    solver->instance = instance_new(ctx, study->models[arm]);
    solver->contacts = contacts_new(ctx, solver->instance, &study->known, infection);
    return solver;
}

bool solver_hash(Context *ctx, UNUSED const Study *study, Instance *instance, size_t infection, uint64_t *hash) {
    const Model *model = instance->model;
    const Infection *of = &model->infections[infection];
    if (!instance_update(ctx, instance, NO_INTERVENTIONS)) return false;
    uint64_t parts[] = {mixing_hash(instance), instance_hash(instance, ROLE_FLOW | ROLE_PAIR_FACTOR, infection),
                        infection};
    *hash = hash_bytes(0, parts, sizeof parts);
    for (const Flow *flow = of->flows; flow != PAST(of->flows, of->flow_count); flow++)
        for (size_t s = 0; s < flow->source_count; s++)
            *hash = hash_bytes(*hash, (size_t[]){s, flow->sources[s].compartment}, 2 * sizeof(size_t));
    return true;
}

size_t solver_start_size(const Model *model, size_t infection) {
    return model->layout.sides * model->layout.cells * model->infections[infection].compartments.count;
}

bool solver_equilibrium(Context *ctx, Solver *solver, Clock clock, Equilibrium *equilibrium) {
    return equilibrium_find(ctx, solver->contacts, clock, equilibrium);
}

bool solver_run(Context *ctx, Solver *solver, const double *start, Observer observer, unsigned *steppers) {
    return trajectory_follow(ctx, solver->contacts, start, observer, steppers);
}
