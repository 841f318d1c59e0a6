#include "study/run.h"

#include "base/file.h"
#include "base/numbers.h"
#include "base/parallel.h"
#include "results/views.h"

#include <math.h>

double run_bytes(const Study *study, size_t arms) {
    const Model *model = study->models[0];
    // In the file, each named measure also has an array under its own name.
    double arrays = (double)model->measure_names.count;
    for (MeasureId id = 0; id < ARRAY_COUNT; id++) {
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
    Course *courses;  // by task
    double **started; // by task: as in its last snapshot
    double **reached; // by task, as [time][stratum]: for a later infection that some change follows, or else NULL
} Job;

typedef struct {
    Context *ctx;
    const Results *results;
    size_t arm; // among the results
    size_t first_item[PER_COUNT];
    double *scratch, *started, *reached;
} Recorder;

static void record(void *user, size_t time, const Snapshot *snapshot) {
    const Recorder *recorder = user;
    const Results *results = recorder->results;
    const Model *model = snapshot->instance->model;
    for (MeasureId id = 0; id < ARRAY_COUNT; id++) {
        const Measure *measure = &MEASURES[id];
        // What no infection changes is taken from the first.
        if (!results->data[id] || (measure->per == PER_ARM && snapshot->infection)) continue;
        size_t block = recorder->arm * results_item_count(results, measure->per) + recorder->first_item[measure->per];
        for (size_t item = 0; item < measure_item_count(measure, model, snapshot->infection); item++)
            if (measure->per != PER_NAMED || model->measures[item].infection == snapshot->infection)
                measure_take(measure, snapshot, item, recorder->scratch,
                             results->data[id] +
                                 ((block + item) * results->time_count + time) * results->dimensions.strata);
    }
    if (recorder->reached)
        measure_take(&MEASURES[REACHED], snapshot, 0, recorder->scratch,
                     recorder->reached + time * results->dimensions.strata);
    copy_numbers(recorder->started, snapshot->started, model->intervention_count);
    progress_add(recorder->ctx, 1);
}

static bool run_one(Context *ctx, void *shared, UNUSED void *prepared, size_t index) {
    Job *job = shared;
    const Results *results = job->results;
    size_t infection = index % job->study->infections.count;
    Recorder recorder = {ctx,
                         results,
                         index / job->study->infections.count,
                         .scratch = NEW(ctx, double, results->dimensions.strata),
                         .started = job->started[index],
                         .reached = job->reached[index]};
    const Model *model = job->study->models[job->arms.of[recorder.arm]];
    recorder.first_item[PER_INFECTION] = infection;
    for (size_t i = 0; i < infection; i++) {
        recorder.first_item[PER_COMPARTMENT] += model->infections[i].compartments.count;
        recorder.first_item[PER_FLOW] += model->infections[i].flow_count;
    }
    Solver *solver = solver_new(ctx, job->study, job->arms.of[recorder.arm], infection);
    Observer observer = {record, &recorder, results->times, results->time_count};
    if (!solver_run(ctx, solver, job->starts.of[index]->equilibrium.state, observer, &job->courses[index]))
        return false;
    return infection || views_record(ctx, results->views, recorder.arm, solver->contacts);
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
    for (MeasureId id = 0; id < ARRAY_COUNT; id++) {
        if (!results_hold(results, id)) continue;
        size_t count = results->arms.count * results_item_count(results, MEASURES[id].per) * results->time_count *
                       results->dimensions.strata;
        results->data[id] = NEW(ctx, double, count);
        memory_will_fill(results->data[id], count * sizeof(double));
    }
    size_t infections = job->study->infections.count;
    job->started = NEW(ctx, double *, (job->arms.count * infections));
    job->reached = NEW(ctx, double *, (job->arms.count * infections));
    for (size_t task = 0; task < job->arms.count * infections; task++) {
        const Model *model = job->study->models[job->arms.of[task / infections]];
        job->started[task] = NEW(ctx, double, model->intervention_count);
        if (task % infections && model_changes_follow(model, task % infections))
            job->reached[task] = NEW(ctx, double, (results->time_count * results->dimensions.strata));
    }
}

static void gather_reached(const Job *job, size_t task) {
    size_t count = job->results->time_count * job->results->dimensions.strata;
    double *reached = job->results->data[REACHED] + task / job->study->infections.count * count;
    for (size_t i = 0; job->reached[task] && i < count; i++) reached[i] = larger(reached[i], job->reached[task][i]);
}

// A trigger is seen only by the infections that it concerns.
static void note_interventions(Context *ctx, const Job *job, size_t arm) {
    const Model *model = job->study->models[job->arms.of[arm]];
    double **started = job->started + arm * job->study->infections.count;
    for (size_t infection = 1; infection < job->study->infections.count; infection++)
        for (size_t i = 0; i < model->intervention_count; i++)
            started[0][i] = fmin(started[0][i], started[infection][i]);
    results_add_interventions(ctx, model, started[0], job->results);
}

const Results *run_study(Context *ctx, const Study *study, ArmChoice arms, RunLog *log) {
    size_t tasks = arms.count * study->infections.count;
    Results *results = NEW(ctx, Results, 1);
    Job job = {.study = study, .arms = arms, .results = results, .courses = NEW(ctx, Course, tasks)};
    if (!results_describe(ctx, study, arms, results) ||
        !starts_find(ctx, study, arms, NO_INTERVENTIONS, START_OF_RUN, &job.starts))
        return NULL;
    starts_warn(ctx, study, arms, NO_INTERVENTIONS, &job.starts);
    results->r0 = NEW(ctx, double, tasks);
    for (size_t i = 0; i < tasks; i++) results->r0[i] = job.starts.of[i]->equilibrium.r0;
    results->views = views_new(ctx, study->models, arms.of, arms.count);
    double began = seconds_now();
    make_room(ctx, &job);
    progress_begin(ctx, "running", (double)(tasks * results->time_count));
    if (!parallel_run(ctx, (Tasks){.run = run_one, .shared = &job, .count = tasks})) return NULL;
    *log = (RunLog){job.starts.equilibrium_seconds, job.starts.r0_seconds, seconds_now() - began, 0};
    for (size_t i = 0; i < tasks; i++) {
        log->steppers |= job.courses[i].steppers;
        warn_of_cap(ctx, &job, i);
        gather_reached(&job, i);
    }
    for (size_t arm = 0; arm < arms.count; arm++) note_interventions(ctx, &job, arm);
    return results;
}
