#include "study/run.h"

#include "base/file.h"
#include "base/numbers.h"
#include "base/parallel.h"
#include "results/accounts.h"
#include "results/views.h"
#include "study/reach.h"
#include "study/recorder.h"
#include "study/sense/sense.h"

#include <math.h>
#include <stdlib.h>

double run_bytes(const Study *study, size_t arms) {
    const Model *model = study->models[0];
    // In the file, each named measure also has an array under its own name.
    double arrays = (double)(model->measure_names.count + model->economics.line_count);
    for (MeasureId id = 0; id < TAKEN_COUNT; id++) {
        const Measure *measure = &MEASURES[id];
        bool once = measure->per == PER_ARM || measure->per == PER_NAMED;
        for (size_t i = 0; i < (once ? 1 : study->infections.count); i++)
            arrays += id != PERSON_YEARS || model->population.open ? (double)measure_item_count(measure, model, i) : 0;
    }
    return arrays * (double)arms * (double)study->scenario->times.count * (double)study->scenario->dimensions.strata *
           sizeof(double);
}

bool run_check(Context *ctx, const Study *study, ArmChoice arms, const char *path) {
    const Scenario *scenario = study->scenario;
    return setting_require(ctx, scenario->root, "time", "{ start = 0; end = 10; }") &&
           (!path || file_check_output(ctx, path)) &&
           file_check_room(ctx, path, run_bytes(study, arms.count), scenario->times.setting->origin,
                           "use a larger time.step, fewer strata, or one --arm at a time");
}

typedef struct {
    const Study *study;
    ArmChoice arms;
    Starts starts;
    Results *results;
    const ResultsFile *file; // or NULL
    struct Turn {
        size_t states, infection, interventions, start, task;
        double seconds, write_seconds;
    } * turns;           // a task is an arm and an infection
    size_t syncing_turn; // at which the disk starts to catch up, beside the last tasks; NONE on one thread
    Course *courses;     // by task
    Findings *findings;  // by task
} Job;

static bool run_one(Context *ctx, void *shared, UNUSED void *prepared, size_t turn) {
    Job *job = shared;
    size_t task = job->turns[turn].task;
    size_t arm = task / job->study->infections.count;
    size_t infection = task % job->study->infections.count;
    const Start *start = job->starts.of[task];
    if (!starts_await(&job->starts, start)) return true;
    if (turn == job->syncing_turn) store_sync_ahead(job->file->store);
    double began = seconds_now();
    Solver *solver = solver_new(ctx, job->study, job->arms.of[arm], infection);
    solver->instance->keeps_accounts = job->results->accounts != NULL;
    Recorder *recorder =
        recorder_new(ctx, job->results, job->file, solver->instance->model, arm, infection, job->findings[task]);
    if (!solver_run(ctx, solver, start->equilibrium.state, recorder_observer(recorder), &job->courses[task]))
        return false;
    job->turns[turn].seconds = seconds_now() - began;
    job->turns[turn].write_seconds = recorder_write_seconds(recorder);
    return infection || views_record(ctx, job->results->views, arm, solver->contacts);
}

// The largest go first, so that the threads end together. The arms of one infection are alike in size, but each
// intervention adds restarts. Among equals, those whose starts are ready go first.
static int compare_turns(const void *first, const void *second) {
    const struct Turn *a = first;
    const struct Turn *b = second;
    if (a->states != b->states) return a->states > b->states ? -1 : 1;
    if (a->infection != b->infection) return a->infection < b->infection ? -1 : 1;
    if (a->interventions != b->interventions) return a->interventions > b->interventions ? -1 : 1;
    if (a->start != b->start) return a->start < b->start ? -1 : 1;
    return (a->task > b->task) - (a->task < b->task);
}

// Once for each flow, in the first arm where it binds.
static void warn_of_cap(Context *ctx, const Job *job, size_t task) {
    size_t infections = job->study->infections.count;
    const Course *course = &job->courses[task];
    const Model *model = job->study->models[job->arms.of[task / infections]];
    for (size_t earlier = task % infections; earlier < task; earlier += infections)
        if (job->courses[earlier].capped_flow == course->capped_flow) return;
    if (course->capped_flow == NONE) return;
    const Infection *infection = &model->infections[task % infections];
    const Flow *flow = &infection->flows[course->capped_flow];
    ctx->scope = model_scope(ctx, model);
    warn(ctx, flow->origin,
         "the flow '%s' asks for more people than '%s' can give, first for %s at about time %.6g, so its rate is "
         "capped at "
         "%g a year for each person and it moves fewer",
         flow->written_name, infection->compartments.of[flow->from], stratum_name(ctx, model, course->capped_stratum),
         course->capped_time, FASTEST_SERVICE);
    ctx->scope = NULL;
}

static void make_room(Context *ctx, Job *job) {
    Results *results = job->results;
    for (MeasureId id = 0; id < ARRAY_COUNT; id++)
        if (results_hold(results, id) && !(job->file && measure_has_parts(id)))
            results->data[id] = NEW(ctx, double,
                                    (results->arms.count * results_item_count(results, MEASURES[id].per) *
                                     results->time_count * results->dimensions.strata));
    if (results->accounts)
        results->accounts->data = NEW(
            ctx, double,
            (results->arms.count * results->accounts->lines.count * results->time_count * results->dimensions.strata));
    size_t infections = job->study->infections.count;
    size_t tasks = job->arms.count * infections;
    size_t threads = parallel_threads(ctx, tasks);
    job->syncing_turn = job->file && threads > 1 && tasks > threads ? tasks - 1 : NONE;
    job->courses = NEW(ctx, Course, tasks);
    job->findings = NEW(ctx, Findings, tasks);
    job->turns = NEW(ctx, struct Turn, tasks);
    for (size_t task = 0; task < tasks; task++) {
        const Model *model = job->study->models[job->arms.of[task / infections]];
        job->findings[task].started = NEW(ctx, double, model->intervention_count);
        if (task % infections && model_changes_follow(model, task % infections))
            job->findings[task].reached = NEW(ctx, double, (results->time_count * results->dimensions.strata));
        job->turns[task] = (struct Turn){model_states(model, task % infections), task % infections,
                                         model->intervention_count, job->starts.of[task]->rank, .task = task};
    }
    qsort(job->turns, tasks, sizeof *job->turns, compare_turns);
}

// A trigger is seen only by the infections that it concerns.
static void note_interventions(Context *ctx, const Job *job, size_t arm) {
    const Model *model = job->study->models[job->arms.of[arm]];
    const Findings *found = job->findings + arm * job->study->infections.count;
    for (size_t infection = 1; infection < job->study->infections.count; infection++)
        for (size_t i = 0; i < model->intervention_count; i++)
            found->started[i] = fmin(found->started[i], found[infection].started[i]);
    results_add_interventions(ctx, model, found->started, job->results);
}

static void gather_reached(const Job *job, size_t task) {
    const double *found = job->findings[task].reached;
    if (!found) return;
    size_t count = job->results->time_count * job->results->dimensions.strata;
    size_t first = task / job->study->infections.count * count;
    double *reached = job->results->data[REACHED] + first;
    for (size_t i = 0; i < count; i++) reached[i] = larger(reached[i], found[i]);
    if (job->file) store_fill(job->file->store, job->file->arrays[REACHED], first, reached, count);
}

// What needs every arm's results.
static void review(Context *ctx, const Job *job) {
    const Study *study = job->study;
    Results *results = job->results;
    if (results->has_extra_reach) reach_fill_extra(ctx, study, job->arms, results);
    if (results->has_extra_reach && job->file)
        store_fill(job->file->store, job->file->arrays[EXTRA_REACHED], 0, results->data[EXTRA_REACHED],
                   job->file->arrays[EXTRA_REACHED].count);
    for (size_t arm = 0; arm < job->arms.count; arm++)
        sense_check(ctx, AFTER_THE_RUN,
                    (Evidence){study, study->models[job->arms.of[arm]], .results = results, .arm = arm});
    results->warnings = study_warnings_so_far(ctx, study);
}

static bool run_all(Context *ctx, Job *job, RunLog *log) {
    const Study *study = job->study;
    Results *results = job->results;
    Starts *starts = &job->starts;
    size_t tasks = job->arms.count * study->infections.count;
    double began = seconds_now();
    if (!starts_plan(ctx, study, job->arms, NO_INTERVENTIONS, START_OF_RUN, starts)) return false;
    results->views = views_new(ctx, study->models, job->arms.of, job->arms.count);
    make_room(ctx, job);
    progress_begin(ctx, "running", (double)(tasks * results->time_count));
    bool ok = starts_solve(ctx, starts, (Tasks){.run = run_one, .shared = job, .count = tasks});
    if (starts->solved) starts_warn(ctx, study, job->arms, NO_INTERVENTIONS, starts);
    if (!ok) return false;
    *log = (RunLog){starts->equilibrium_seconds, starts->r0_seconds,
                    .integrate_seconds = seconds_now() - began - starts->equilibrium_seconds - starts->r0_seconds};
    results->r0 = NEW(ctx, double, tasks);
    double seconds = 0;
    double writing = 0;
    for (size_t i = 0; i < tasks; i++) {
        seconds += job->turns[i].seconds;
        writing += job->turns[i].write_seconds;
        results->r0[i] = starts->of[i]->equilibrium.r0;
        log->steppers |= job->courses[i].steppers;
        warn_of_cap(ctx, job, i);
        gather_reached(job, i);
    }
    log->integrate_seconds *= 1 - ratio_or_zero(writing, seconds);
    for (size_t arm = 0; arm < job->arms.count; arm++) note_interventions(ctx, job, arm);
    review(ctx, job);
    return true;
}

bool run_study_into(Context *ctx, const Study *study, ArmChoice arms, Results *results, RunLog *log) {
    return run_all(ctx, &(Job){.study = study, .arms = arms, .results = results}, log);
}

const Results *run_study(Context *ctx, const Study *study, ArmChoice arms, RunLog *log) {
    Results *results = NEW(ctx, Results, 1);
    return results_describe(ctx, study, arms, results) && run_study_into(ctx, study, arms, results, log) ? results
                                                                                                         : NULL;
}

const Results *run_study_to_file(Context *ctx, const Study *study, ArmChoice arms, const char *path, RunLog *log) {
    double began = seconds_now();
    ResultsFile file;
    Job job = {.study = study, .arms = arms, .results = NEW(ctx, Results, 1), .file = &file};
    if (!results_describe(ctx, study, arms, job.results) || !results_begin_file(ctx, job.results, path, &file) ||
        !run_all(ctx, &job, log) || !results_finish_file(ctx, job.results, &file))
        return NULL;
    log->write_seconds = seconds_now() - began - log->equilibrium_seconds - log->r0_seconds - log->integrate_seconds;
    return job.results;
}
