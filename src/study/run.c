#include "study/run.h"

#include "base/file.h"
#include "base/numbers.h"
#include "base/parallel.h"
#include "results/views.h"

#include <math.h>

static size_t items_of(const Infection *infection, Per per) {
    return per == PER_COMPARTMENT ? infection->compartments.count : per == PER_FLOW ? infection->flow_count : 1;
}

double run_bytes(const Study *study, size_t arms) {
    double arrays = 0;
    for (const Measure *measure = MEASURES; measure != PAST(MEASURES, MEASURE_COUNT); measure++)
        for (size_t i = 0; i < (measure->per == PER_ARM ? 1 : study->infections.count); i++)
            arrays += (double)items_of(&study->models[0]->infections[i], measure->per);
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
    unsigned *steppers; // by task
} Job;

typedef struct {
    Context *ctx;
    const Results *results;
    size_t arm; // among the results
    size_t first_item[PER_COUNT];
    double *scratch;
} Recorder;

static void record(void *user, size_t time, const Snapshot *snapshot) {
    const Recorder *recorder = user;
    const Results *results = recorder->results;
    const Infection *infection = &snapshot->instance->model->infections[snapshot->infection];
    for (const Measure *measure = MEASURES; measure != PAST(MEASURES, MEASURE_COUNT); measure++) {
        // What no infection changes is taken from the first.
        if (measure->per == PER_ARM && snapshot->infection) continue;
        size_t block = recorder->arm * results_item_count(results, measure->per) + recorder->first_item[measure->per];
        for (size_t item = 0; item < items_of(infection, measure->per); item++)
            measure_take(measure, snapshot, item, recorder->scratch,
                         results->data[measure - MEASURES] +
                             ((block + item) * results->time_count + time) * results->dimensions.strata);
    }
    progress_add(recorder->ctx, 1);
}

static bool run_one(Context *ctx, void *shared, UNUSED void *prepared, size_t index) {
    Job *job = shared;
    const Results *results = job->results;
    size_t infection = index % job->study->infections.count;
    Recorder recorder = {ctx, results, index / job->study->infections.count,
                         .scratch = NEW(ctx, double, results->dimensions.strata)};
    const Model *model = job->study->models[job->arms.of[recorder.arm]];
    for (Per per = PER_INFECTION; per < PER_COUNT; per++)
        for (size_t i = 0; i < infection; i++) recorder.first_item[per] += items_of(&model->infections[i], per);
    Solver *solver = solver_new(ctx, job->study, job->arms.of[recorder.arm], infection);
    Observer observer = {record, &recorder, results->times, results->time_count};
    if (!solver_run(ctx, solver, job->starts.of[index]->equilibrium.state, observer, &job->steppers[index]))
        return false;
    return infection || views_record(ctx, results->views, recorder.arm, solver->contacts);
}

// With no interventions an equilibrium should hold. Where it is unstable, rounding is enough to leave it.
static void warn_of_drift(Context *ctx, const Job *job, size_t task) {
    const Results *results = job->results;
    size_t infections = job->study->infections.count;
    const Model *model = job->study->models[job->arms.of[task / infections]];
    const Infection *infection = &model->infections[task % infections];
    if (model->intervention_count || infection->initial) return;
    size_t strata = model->layout.strata;
    const double *prevalence = results_slice(results, PREVALENCE, task / infections, task % infections);
    double first = largest_size(prevalence, strata);
    for (size_t t = 1; t < results->time_count; t++) {
        const double *edges = model->layout.age_edges;
        bool at_shift = model->layout.ageing != AGEING_COHORT ||
                        fabs(remainder(results->times[t] - results->times[0], edges[1] - edges[0])) < SAME_TIME;
        if (!at_shift || fabs(largest_size(prevalence + t * strata, strata) - first) <=
                             larger(1e-3, 1e3 * model->solver.rtol) * first)
            continue;
        warn(ctx, infection->initial_origin,
             "the equilibrium of '%s' is unstable: with no intervention, the arm '%s' has left it by time %.10g",
             infection->name, model->arm->name, results->times[t]);
        return;
    }
}

const Results *run_study(Context *ctx, const Study *study, ArmChoice arms, RunLog *log) {
    size_t tasks = arms.count * study->infections.count;
    Results *results = NEW(ctx, Results, 1);
    Job job = {.study = study, .arms = arms, .results = results, .steppers = NEW(ctx, unsigned, tasks)};
    if (!results_describe(ctx, study, arms, results) ||
        !starts_find(ctx, study, arms, NO_INTERVENTIONS, START_OF_RUN, &job.starts))
        return NULL;
    starts_warn(ctx, study, arms, &job.starts);
    results->r0 = NEW(ctx, double, tasks);
    for (size_t i = 0; i < tasks; i++) results->r0[i] = job.starts.of[i]->equilibrium.r0;
    results->views = views_new(ctx, study->models, arms.of, arms.count);
    double began = seconds_now();
    for (size_t m = 0; m < MEASURE_COUNT; m++) {
        size_t count = arms.count * results_item_count(results, MEASURES[m].per) * results->time_count *
                       results->dimensions.strata;
        results->data[m] = NEW(ctx, double, count);
        memory_will_fill(results->data[m], count * sizeof(double));
    }
    progress_begin(ctx, "running", (double)(tasks * results->time_count));
    if (!parallel_run(ctx, (Tasks){.run = run_one, .shared = &job, .count = tasks})) return NULL;
    *log = (RunLog){job.starts.equilibrium_seconds, job.starts.r0_seconds, seconds_now() - began, 0};
    for (size_t i = 0; i < tasks; i++) {
        log->steppers |= job.steppers[i];
        warn_of_drift(ctx, &job, i);
    }
    return results;
}
