#include "study/starts.h"

#include "base/numbers.h"
#include "base/parallel.h"
#include "study/cycle.h"

bool arms_choose(Context *ctx, const Study *study, Names names, bool references, ArmChoice *choice) {
    bool *chosen = NEW(ctx, bool, study->arms);
    for (size_t i = 0; i < names.count; i++) {
        size_t arm = names_require(ctx, NOWHERE, study->scenario->arm_names, names.of[i], "arm");
        if (arm == NONE) return false;
        for (; !chosen[arm]; arm = references ? study->scenario->arms[arm].compare_to : arm) chosen[arm] = true;
    }
    *choice = (ArmChoice){0};
    for (size_t arm = 0; arm < study->arms; arm++)
        if (chosen[arm] || !names.count) APPEND(ctx, choice->of, choice->count, arm);
    return true;
}

typedef struct {
    const Study *study;
    Clock clock;
    StartNeed need;
    Start **distinct;
    uint64_t *hashes;
    size_t count;
} Search;

static void measure_start(void *user, UNUSED size_t index, const Snapshot *snapshot) {
    const Start *start = user;
    const Model *model = snapshot->instance->model;
    for (MeasureId id = 0; id < ARRAY_COUNT; id++)
        for (size_t item = 0; start->measured[id] && item < measure_item_count(&MEASURES[id], model, start->infection);
             item++)
            measure_take(&MEASURES[id], snapshot, item, start->scratch,
                         start->measured[id] + item * model->layout.strata);
}

double *start_values(Context *ctx, const Start *start, MeasureId measure, size_t item, const Grouping *grouping) {
    Formula formula = measure_formula(measure, false);
    size_t first = item * grouping->dimensions->strata;
    double *values = NEW(ctx, double, grouping->count);
    formula_add(ctx, formula, grouping, start->measured[formula.top] + first,
                formula.bottom == NO_MEASURE ? NULL : start->measured[formula.bottom] + first, NULL, values);
    return values;
}

static bool solve_start(Context *ctx, void *shared, UNUSED void *prepared, size_t index) {
    const Search *search = shared;
    Start *start = search->distinct[index];
    Solver *solver = solver_new(ctx, search->study, start->arm, start->infection);
    bool ok = (search->need == START_MEAN ? cycle_find_mean : solver_equilibrium)(ctx, solver, search->clock,
                                                                                  &start->equilibrium);
    progress_add(ctx, 1);
    return ok;
}

static Start *start_for(Context *ctx, Search *search, size_t arm, size_t infection, bool alone) {
    uint64_t hash = 0;
    if (!alone) {
        Mark mark = context_mark(ctx);
        bool ok = solver_hash(ctx, instance_new(ctx, search->study->models[arm]), infection, &hash);
        context_release(ctx, mark);
        if (!ok) return NULL;
    }
    for (size_t i = 0; !alone && i < search->count; i++)
        if (search->hashes[i] == hash) return search->distinct[i];
    Start *start = NEW(ctx, Start, 1);
    *start = (Start){.arm = arm, .infection = infection};
    search->hashes[search->count] = hash;
    return search->distinct[search->count++] = start;
}

static void add_need(Context *ctx, const Model *model, Start *start, StartNeed need) {
    Equilibrium *equilibrium = &start->equilibrium;
    if (equilibrium->wants_state || need == START_R0 ||
        (need == START_OF_RUN && model->infections[start->infection].initial))
        return;
    equilibrium->wants_state = equilibrium->checks = true;
    equilibrium->may_lack_state = need != START_OF_RUN;
    if (need == START_OF_RUN) {
        equilibrium->state = NEW(ctx, double, solver_start_size(model, start->infection));
        return;
    }
    for (MeasureId id = 0; id < ARRAY_COUNT; id++)
        if (!MEASURES[id].is_cumulative && (MEASURES[id].per != PER_NAMED || need >= START_NAMED))
            start->measured[id] =
                NEW(ctx, double, (measure_item_count(&MEASURES[id], model, start->infection) * model->layout.strata));
    start->scratch = NEW(ctx, double, model->layout.strata);
    equilibrium->observer = (Observer){.observe = measure_start, .user = start};
}

bool starts_find(Context *ctx, const Study *study, ArmChoice arms, Clock clock, StartNeed need, Starts *starts) {
    double began = seconds_now();
    size_t infections = study->infections.count;
    size_t count = arms.count * infections;
    Search search = {study, clock, need, NEW(ctx, Start *, count), NEW(ctx, uint64_t, count), 0};
    starts->of = NEW(ctx, Start *, count);
    for (size_t i = 0; i < count; i++) {
        const Model *model = study->models[arms.of[i / infections]];
        starts->of[i] = start_for(ctx, &search, arms.of[i / infections], i % infections,
                                  arms.count == 1 || need >= START_NAMED || (clock.on && model->intervention_count));
        if (!starts->of[i]) return false;
        add_need(ctx, model, starts->of[i], need);
    }
    progress_begin(ctx, "equilibrium", (double)search.count);
    if (!parallel_run(ctx, (Tasks){.run = solve_start, .shared = &search, .count = search.count})) return false;
    // The threads' own times tell how to split the time that passed.
    double r0 = 0;
    double states = 0;
    for (size_t i = 0; i < search.count; i++) {
        r0 += search.distinct[i]->equilibrium.r0_seconds;
        states += search.distinct[i]->equilibrium.state_seconds;
    }
    double elapsed = seconds_now() - began;
    starts->equilibrium_seconds = elapsed * ratio_or_zero(states, r0 + states);
    starts->r0_seconds = elapsed - starts->equilibrium_seconds;
    return true;
}

static bool is_ever_seeded(const Model *model, size_t infection) {
    const Infection *of = &model->infections[infection];
    bool seeded = of->initial || of->imported;
    for (const Intervention *each = model->interventions; each != PAST(model->interventions, model->intervention_count);
         each++)
        seeded |= each->kind == COMPARTMENT_PULSE && each->target == infection && of->carries[each->to];
    return seeded;
}

void starts_warn(Context *ctx, const Study *study, ArmChoice arms, Clock clock, const Starts *starts) {
    for (size_t i = 0; i < arms.count * study->infections.count; i++) {
        const Model *model = study->models[arms.of[i / study->infections.count]];
        size_t index = i % study->infections.count;
        const Infection *infection = &model->infections[index];
        const Equilibrium *found = &starts->of[i]->equilibrium;
        ctx->scope = model_scope(ctx, model);
        bool extinct = found->wants_state ? found->extinct : found->r0 <= 1 + 1e-10 && !model->population.open;
        if (extinct && !clock.on && !is_ever_seeded(model, index))
            warn(ctx, infection->initial_origin,
                 "'%s' starts at equilibrium with R0 = %.4g, %s, so nobody is ever infected and all its "
                 "results are zero; raise transmission, or give 'initial' fractions",
                 infection->name, found->r0,
                 found->r0 > 1 + 1e-6 ? "but dies out at the sizes that the population settles to" : "not above 1");
        equilibrium_warn(ctx, model, index, found);
    }
    ctx->scope = NULL;
}
