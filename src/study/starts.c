#include "study/starts.h"

#include "base/numbers.h"
#include "study/cycle.h"

#include <pthread.h>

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

typedef struct Search {
    const Study *study;
    Clock clock;
    StartNeed need;
    Start **distinct;
    uint64_t *hashes;
    size_t count;
    Tasks after;
    pthread_mutex_t lock; // for the rest, and each start's `solved`
    pthread_cond_t changed;
    bool failed;
    double own_seconds, later_seconds; // that the threads spent on the starts, and on the tasks after
} Search;

static void measure_start(void *user, UNUSED size_t index, const Snapshot *snapshot) {
    const Start *start = user;
    const Model *model = snapshot->instance->model;
    for (MeasureId id = 0; id < TAKEN_COUNT; id++)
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

typedef struct {
    const Search *search;
    Start *start;
} Attempt;

static bool solve_start(Context *ctx, void *argument) {
    const Search *search = ((Attempt *)argument)->search;
    Start *start = ((Attempt *)argument)->start;
    Solver *solver = solver_new(ctx, search->study, start->arm, start->infection);
    return (search->need == START_MEAN ? cycle_find_mean : solver_equilibrium)(ctx, solver, search->clock,
                                                                               &start->equilibrium);
}

// Tasks are taken in order, so every start is under way before anything waits for one.
static bool take_turn(Context *ctx, void *shared, UNUSED void *prepared, size_t index) {
    Search *search = shared;
    double began = seconds_now();
    Start *start = index < search->count ? search->distinct[index] : NULL;
    // Those who wait must hear of a lack of memory too.
    bool ok = start ? context_catch(ctx, solve_start, &(Attempt){search, start})
                    : search->after.run(ctx, search->after.shared, NULL, index - search->count);
    if (start && !search->after.count) progress_add(ctx, 1);
    pthread_mutex_lock(&search->lock);
    *(start ? &search->own_seconds : &search->later_seconds) += seconds_now() - began;
    if (start) *(ok ? &start->solved : &search->failed) = true;
    pthread_cond_broadcast(&search->changed);
    pthread_mutex_unlock(&search->lock);
    return ok;
}

bool starts_await(const Starts *starts, const Start *start) {
    Search *search = starts->search;
    pthread_mutex_lock(&search->lock);
    while (!start->solved && !search->failed) pthread_cond_wait(&search->changed, &search->lock);
    bool ok = !search->failed;
    pthread_mutex_unlock(&search->lock);
    return ok;
}

// Arms whose measures and costs alone follow the state can still be known by their numbers, and share a start.
static bool start_follows_state(const Model *model) {
    bool follows = model->population.open;
    for (const Use *use = model->uses; use != PAST(model->uses, model->use_count); use++)
        follows |= use->role != ROLE_MEASURE && model->program->steps[use->node].live;
    return follows;
}

static Start *start_for(Context *ctx, Search *search, size_t arm, size_t infection, bool alone) {
    uint64_t hash = 0;
    if (!alone) {
        Mark mark = context_mark(ctx);
        Model model = *search->study->models[arm];
        model.live = start_follows_state(&model);
        bool ok = solver_hash(ctx, instance_new(ctx, &model), infection, &hash);
        context_release(ctx, mark);
        if (!ok) return NULL;
    }
    for (size_t i = 0; !alone && i < search->count; i++)
        if (search->hashes[i] == hash) return search->distinct[i];
    Start *start = NEW(ctx, Start, 1);
    *start = (Start){.arm = arm, .infection = infection, .rank = search->count};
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
    for (MeasureId id = 0; id < TAKEN_COUNT; id++)
        if (!MEASURES[id].is_cumulative && (MEASURES[id].per != PER_NAMED || need >= START_NAMED))
            start->measured[id] =
                NEW(ctx, double, (measure_item_count(&MEASURES[id], model, start->infection) * model->layout.strata));
    start->scratch = NEW(ctx, double, model->layout.strata);
    equilibrium->observer = (Observer){.observe = measure_start, .user = start};
}

bool starts_plan(Context *ctx, const Study *study, ArmChoice arms, Clock clock, StartNeed need, Starts *starts) {
    size_t infections = study->infections.count;
    size_t count = arms.count * infections;
    Search *search = NEW(ctx, Search, 1);
    *search = (Search){study,
                       clock,
                       need,
                       NEW(ctx, Start *, count),
                       NEW(ctx, uint64_t, count),
                       .lock = PTHREAD_MUTEX_INITIALIZER,
                       .changed = PTHREAD_COND_INITIALIZER};
    *starts = (Starts){.of = NEW(ctx, Start *, count), .search = search};
    for (size_t i = 0; i < count; i++) {
        const Model *model = study->models[arms.of[i / infections]];
        // A hash knows only the values at the beginning. By the clock's time, even arms with no intervention may part.
        starts->of[i] = start_for(ctx, search, arms.of[i / infections], i % infections,
                                  arms.count == 1 || need >= START_NAMED || clock.on);
        if (!starts->of[i]) return false;
        add_need(ctx, model, starts->of[i], need);
    }
    return true;
}

bool starts_solve(Context *ctx, Starts *starts, Tasks after) {
    double began = seconds_now();
    Search *search = starts->search;
    search->after = after;
    if (!after.count) progress_begin(ctx, "equilibrium", (double)search->count);
    bool ok = parallel_run(ctx, (Tasks){.run = take_turn, .shared = search, .count = search->count + after.count});
    // The threads' own times tell how to split the time that passed.
    double r0 = 0;
    double states = 0;
    starts->solved = true;
    for (size_t i = 0; i < search->count; i++) {
        starts->solved &= search->distinct[i]->solved;
        r0 += search->distinct[i]->equilibrium.r0_seconds;
        states += search->distinct[i]->equilibrium.state_seconds;
    }
    double elapsed =
        (seconds_now() - began) * ratio_or_zero(search->own_seconds, search->own_seconds + search->later_seconds);
    starts->equilibrium_seconds = elapsed * ratio_or_zero(states, r0 + states);
    starts->r0_seconds = elapsed - starts->equilibrium_seconds;
    return ok;
}

bool starts_find(Context *ctx, const Study *study, ArmChoice arms, Clock clock, StartNeed need, Starts *starts) {
    return starts_plan(ctx, study, arms, clock, need, starts) && starts_solve(ctx, starts, (Tasks){0});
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
