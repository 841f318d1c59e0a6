// The search for the best optimum and its rivals: a sample of the box, descents from its best points, and a polish.
#include "base/numbers.h"
#include "base/parallel.h"
#include "base/statistics.h"
#include "inference/fit/search.h"

#include <math.h>

enum { SAMPLES_A_START = 6, POLISHED_FIRST = 2, MOST_POLISHED = 12 };
// Up to this many parameters, a closer search for other optima costs little.
enum { FEW_PARAMETERS = 3 };
// Descents that end nearer than this are taken for one. The scan of the best point's surroundings covers the rest.
static const double APART = 0.1;
// In log-likelihood: optima within AS_GOOD are equal, and a rise of less than HILL does not part two points.
static const double AS_GOOD = 0.01;
static const double HILL = 1e-3;

typedef struct {
    const Fit *fit;
    Trial *trials;
    const Trial *centre; // of a scan
} Batch;

static void *prepare(Context *ctx, void *batch) { return objective_new(ctx, ((Batch *)batch)->fit); }

static bool score_trial(Context *ctx, void *batch, void *objective, size_t index) {
    objective_score(objective, &((Batch *)batch)->trials[index]);
    progress_add(ctx, 0.01);
    return !ctx->out_of_memory;
}

static bool descend_from(Context *ctx, void *batch, void *objective, size_t index) {
    objective_descend(objective, &((Batch *)batch)->trials[index], NONE, 0.05, 1e-3);
    progress_add(ctx, 1);
    return true;
}

static bool polish_trial(Context *ctx, void *batch, void *objective, size_t index) {
    objective_polish(objective, &((Batch *)batch)->trials[index]);
    progress_add(ctx, 2);
    return true;
}

// Walks from the centre along one parameter, down for an even index and up for an odd one. Where the score falls again
// there is another valley, and the trial becomes the best such valley's floor. Otherwise its loss is infinite.
static bool scan_from_centre(Context *ctx, void *shared, void *argument, size_t index) {
    const Batch *batch = shared;
    Objective *objective = argument;
    Trial *found = &batch->trials[index];
    Trial trial = *batch->centre;
    trial.point = context_copy(ctx, trial.point, objective->count, sizeof(double));
    double *position = &trial.point[index / 2];
    double start = *position;
    double bound = (double)(index % 2);
    double reach = objective->count <= FEW_PARAMETERS ? 1e-4 : 1e-2;
    *found = (Trial){found->point, INFINITY, INFINITY};
    while (*position != bound) {
        double before = trial.loss;
        *position = reach < fabs(bound - start) ? start + copysign(reach, bound - start) : bound;
        reach *= 1.5;
        objective_score(objective, &trial);
        if (trial.loss < before - HILL && trial.loss < found->loss) trial_copy(found, &trial, objective->count);
    }
    if (isfinite(found->loss)) {
        objective_search_line(objective, found, index / 2, fabs(found->point[index / 2] - start) / 20, 1e-6);
        objective_polish(objective, found);
    }
    return !ctx->out_of_memory;
}

// Ties go by place in memory, which is the order in which the points were drawn.
static int compare_trials(const void *first, const void *second) {
    const Trial *a = first;
    const Trial *b = second;
    return a->score != b->score ? compare_numbers(&a->score, &b->score) : (a->point > b->point) - (a->point < b->point);
}

// Works on the trials from `first` up to `end`, and then sorts all of them up to `end`.
static bool run_batch(Context *ctx, const Batch *batch, size_t first, size_t end,
                      bool (*run)(Context *, void *, void *, size_t)) {
    Batch part = {batch->fit, batch->trials + first, batch->centre};
    if (!parallel_run(ctx, (Tasks){prepare, run, &part, end - first})) return false;
    qsort(batch->trials, end, sizeof *batch->trials, compare_trials);
    return true;
}

static double distance(const double *a, const double *b, size_t count) {
    double farthest = 0;
    for (size_t v = 0; v < count; v++) farthest = larger(farthest, fabs(a[v] - b[v]));
    return farthest;
}

// Moves the best trials that lie apart to the front, up to `wanted`, and returns how many there are.
static size_t spread_out(Trial *trials, size_t count, size_t wanted, size_t parameters, double apart) {
    size_t kept = 0;
    for (size_t i = 0; i < count && kept < wanted; i++) {
        bool distinct = true;
        for (size_t k = 0; k < kept; k++) distinct &= distance(trials[i].point, trials[k].point, parameters) > apart;
        if (!distinct) continue;
        Trial displaced = trials[kept];
        trials[kept++] = trials[i];
        trials[i] = displaced;
    }
    return kept;
}

bool fit_allows(const Fit *fit, const Trial *best, const Trial *other) {
    return other->loss < best->loss + (fit->matches ? AS_GOOD : PROFILE_DROP);
}

// Whether the loss rises above both ends on the way from one to the other. With a `held` parameter, only that one
// goes straight, and the rest are fitted again.
static bool has_hill(Objective *objective, const Trial *a, const Trial *b, size_t held) {
    // Uneven, so that evenly spaced optima in between cannot hide the hills.
    static const double PARTS[] = {0.47, 0.21, 0.83};
    double level = larger(a->loss, b->loss) * (1 + 1e-6) + HILL;
    Trial trial = {.point = NEW(objective->ctx, double, objective->count)};
    for (size_t i = 0; i < COUNT_OF(PARTS); i++) {
        for (size_t v = 0; v < objective->count; v++)
            trial.point[v] = a->point[v] + PARTS[i] * (b->point[v] - a->point[v]);
        objective_score(objective, &trial);
        for (int round = 0; held != NONE && round < 3 && trial.loss > level; round++)
            objective_descend(objective, &trial, held, 0.05 / pow(10, round), 1e-8);
        if (trial.loss > level) return true;
    }
    return false;
}

// A descent that stopped on the slope down to the centre needs no polish, and gets an infinite loss.
static bool polish_if_parted(Context *ctx, void *shared, void *objective, size_t index) {
    const Batch *batch = shared;
    Trial *trial = &batch->trials[index];
    if (has_hill(objective, batch->centre, trial, NONE))
        objective_polish(objective, trial);
    else
        trial->loss = trial->score = INFINITY;
    return !ctx->out_of_memory;
}

// A ridge that joins two points may bend, but it passes through every value of each parameter between them.
static bool are_separate(Objective *objective, const Trial *a, const Trial *b) {
    if (!has_hill(objective, a, b, NONE)) return false;
    for (size_t v = 0; v < objective->count; v++)
        if (a->point[v] != b->point[v] && has_hill(objective, a, b, v)) return true;
    return false;
}

typedef struct {
    const Fit *fit;
    Optima *optima;
} Sifting;

static bool sift(Context *ctx, void *shared, UNUSED void *prepared, UNUSED size_t index) {
    const Fit *fit = ((Sifting *)shared)->fit;
    Optima *optima = ((Sifting *)shared)->optima;
    Objective *objective = objective_new(ctx, fit);
    size_t kept = 1;
    for (size_t i = 1; i < optima->count && isfinite(optima->of[i].loss); i++) {
        const Trial *trial = &optima->of[i];
        bool allowed = fit_allows(fit, optima->of, trial);
        bool separate = true;
        for (size_t k = 0; k < kept && separate; k++)
            separate = (allowed || distance(optima->of[k].point, trial->point, objective->count) > APART) &&
                       are_separate(objective, &optima->of[k], trial);
        if (separate) optima->of[kept++] = *trial;
    }
    optima->count = kept;
    return !ctx->out_of_memory;
}

bool fit_sift_optima(Context *ctx, const Fit *fit, Optima *optima) {
    return optima->count < 2 || parallel_run(ctx, (Tasks){.run = sift, .shared = &(Sifting){fit, optima}, .count = 1});
}

// Rounding must not choose between equal optima, so the estimate is the one nearest the scenario's own values.
static void prefer_nearest(Optima *optima, const double *own, size_t parameters) {
    double equal = optima->of[0].loss * (1 + 1e-9) + 1e-7;
    for (Trial *trial = optima->of + 1; trial != optima->of + optima->count && trial->loss <= equal; trial++) {
        Trial first = optima->of[0];
        if (distance(trial->point, own, parameters) >= distance(first.point, own, parameters)) continue;
        optima->of[0] = *trial;
        *trial = first;
    }
}

bool fit_search(Context *ctx, const Fit *fit, Optima *optima, double *start_log_likelihood) {
    size_t parameters = fit->experiment.varied_names.count;
    size_t samples = SAMPLES_A_START * fit->starts;
    size_t scans = 2 * parameters;
    double *points = NEW(ctx, double, ((samples + scans) * parameters));
    copy_numbers(points, latin_hypercube(ctx, fit->seed, samples, parameters), samples * parameters);
    // The first point gives way to the scenario's own values.
    for (size_t v = 0; v < parameters; v++) points[v] = fit_position_of(fit, v, fit->experiment.varied[v].own);
    const double *own = context_copy(ctx, points, parameters, sizeof *points);
    Trial *trials = NEW(ctx, Trial, samples + scans);
    Batch batch = {fit, trials, .centre = trials};
    for (size_t i = 0; i < samples; i++) trials[i].point = points + i * parameters;
    progress_begin(ctx, "fitting", 0.01 * (double)samples + (double)(fit->starts + 2 * (size_t)POLISHED_FIRST));
    if (!run_batch(ctx, &batch, 0, samples, score_trial)) return false;
    for (size_t i = 0; i < samples; i++)
        if (trials[i].point == points) *start_log_likelihood = fit_log_likelihood(fit, trials[i].loss);
    size_t count = spread_out(trials, samples, fit->starts, parameters, 0.5 / (double)fit->starts);
    if (!run_batch(ctx, &batch, 0, count, descend_from)) return false;
    size_t ends = spread_out(trials, count, MOST_POLISHED, parameters, APART);
    count = ends < POLISHED_FIRST ? ends : POLISHED_FIRST;
    if (!run_batch(ctx, &batch, 0, count, polish_trial)) return false;
    // If the second is a match for the first, so may the others be.
    bool rivalled = ends > count && fit_allows(fit, trials, trials + 1) &&
                    distance(trials[0].point, trials[1].point, parameters) > APART;
    if (rivalled || (ends > count && parameters <= FEW_PARAMETERS)) {
        if (!run_batch(ctx, &batch, count, ends, polish_if_parted)) return false;
        count = ends;
    }
    if (isfinite(trials[0].loss)) {
        for (size_t i = 0; i < scans; i++) trials[count + i].point = points + (samples + i) * parameters;
        if (!run_batch(ctx, &batch, count, count + scans, scan_from_centre)) return false;
        count += scans;
    }
    *optima = (Optima){trials, count};
    if (!fit_sift_optima(ctx, fit, optima)) return false;
    prefer_nearest(optima, own, parameters);
    return true;
}

void fit_note_optima(Context *ctx, const Fit *fit, Optima optima, FitResult *result) {
    double *values = NEW(ctx, double, result->parameters.count);
    for (size_t i = 1; i < optima.count && (i == 1 || fit_allows(fit, optima.of, &optima.of[i])); i++) {
        const Trial *other = &optima.of[i];
        for (size_t v = 0; v < result->parameters.count; v++) values[v] = fit_value_at(fit, v, other->point[v]);
        const char *where =
            string_format(ctx, "with a log-likelihood of %.6g, at %s", fit_log_likelihood(fit, other->loss),
                          experiment_describe(ctx, &fit->experiment, values));
        names_add(ctx, &result->notes,
                  fit_allows(fit, optima.of, other)
                      ? string_format(ctx,
                                      "Another optimum is %sas good, %s. The data cannot choose between them: narrow "
                                      "'min' and 'max', or add data.",
                                      other->loss > optima.of[0].loss + AS_GOOD ? "nearly " : "", where)
                      : string_format(ctx, "Another start ended at a different optimum, %s.", where));
    }
}
