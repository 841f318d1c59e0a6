#include "study/solver.h"

#include <math.h>

Solver *solver_new(Context *ctx, const Study *study, size_t arm, size_t infection) {
    Solver *solver = NEW(ctx, Solver, 1);
    solver->instance = instance_new(ctx, study->models[arm]);
    solver->contacts = contacts_new(ctx, solver->instance, &study->known, infection);
    return solver;
}

// Values that follow the state are more than their numbers, so they are the same only in one arm with one set of
// parameters.
static uint64_t hash_parameters(Context *ctx, const Instance *instance, size_t infection) {
    const Model *model = instance->model;
    Mark mark = context_mark(ctx);
    const bool *reached = model_reach(ctx, model, START_ROLES, infection);
    uint64_t hash =
        hash_bytes(0, (size_t[]){(size_t)(model->arm - model->scenario->arms), infection}, 2 * sizeof(size_t));
    for (size_t node = 0; node < model->program->count; node++)
        if (reached[node]) hash = hash_bytes(hash, &instance->values->overrides[node], sizeof(double));
    context_release(ctx, mark);
    return hash;
}

bool solver_hash(Context *ctx, Instance *instance, size_t infection, uint64_t *hash) {
    const Model *model = instance->model;
    const Infection *of = &model->infections[infection];
    if (!instance_update(ctx, instance, NO_INTERVENTIONS)) return false;
    if (model->live) return *hash = hash_parameters(ctx, instance, infection), true;
    uint64_t parts[] = {mixing_hash(instance),
                        instance_hash(instance, ROLE_FLOW | ROLE_PAIR_FACTOR | ROLE_MOVEMENT, infection), infection};
    *hash = hash_bytes(hash_bytes(0, parts, sizeof parts), of->carries, of->compartments.count);
    for (const Flow *flow = of->flows; flow != PAST(of->flows, of->flow_count); flow++)
        for (size_t s = 0; s < flow->source_count; s++)
            *hash = hash_bytes(*hash, (size_t[]){s, flow->sources[s].compartment}, 2 * sizeof(size_t));
    return true;
}

size_t solver_start_size(const Model *model, size_t infection) {
    return model->layout.sides * model->layout.cells * model->infections[infection].compartments.count;
}

bool solver_equilibrium(Context *ctx, Solver *solver, Clock clock, Equilibrium *equilibrium) {
    if (clock.on && model_has_triggers(solver->instance->model) && !solver_run_to(ctx, solver, clock.time))
        return false;
    return equilibrium_find(ctx, solver->contacts, clock, equilibrium);
}

bool solver_run(Context *ctx, Solver *solver, const double *start, Observer observer, Course *course) {
    return trajectory_follow(ctx, solver->contacts, start, observer, course);
}

static void ignore(UNUSED void *user, UNUSED size_t index, UNUSED const Snapshot *snapshot) {}

bool solver_run_to(Context *ctx, Solver *solver, double time) {
    const Model *model = solver->instance->model;
    size_t infection = solver->contacts->infection;
    Mark mark = context_mark(ctx);
    Equilibrium start = {
        .wants_state = true, .rough_r0 = true, .state = NEW(ctx, double, solver_start_size(model, infection))};
    time = fmax(time, model->program->beginning);
    bool ok =
        (model->infections[infection].initial || equilibrium_find(ctx, solver->contacts, NO_INTERVENTIONS, &start)) &&
        solver_run(ctx, solver, start.state, (Observer){ignore, NULL, &time, 1}, &(Course){0});
    context_release(ctx, mark);
    return ok;
}
