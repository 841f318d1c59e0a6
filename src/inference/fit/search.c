#include "inference/fit/search.h"

#include "base/numbers.h"

#include <float.h>
#include <math.h>
#include <nlopt.h>

// Scores of possible points are log(1 + loss), and stay below this.
static const double IMPOSSIBLE = 800;

void trial_copy(Trial *to, const Trial *from, size_t parameters) {
    copy_numbers(to->point, from->point, parameters);
    *to = (Trial){to->point, from->loss, from->score};
}

// A range over more than two orders of magnitude is searched by its logarithm.
static bool is_wide(const Fit *fit, size_t v) { return fit->least[v] > 0 && fit->most[v] > 100 * fit->least[v]; }

double fit_value_at(const Fit *fit, size_t parameter, double position) {
    double least = fit->least[parameter];
    double most = fit->most[parameter];
    if (position >= 1) return most;
    return fmin(is_wide(fit, parameter) ? least * pow(most / least, position) : least + position * (most - least),
                most);
}

double fit_position_of(const Fit *fit, size_t parameter, double value) {
    double least = fit->least[parameter];
    double most = fit->most[parameter];
    value = fmin(fmax(value, least), most);
    return is_wide(fit, parameter) ? log(value / least) / log(most / least) : (value - least) / (most - least);
}

void objective_score(Objective *objective, Trial *trial) {
    const Fit *fit = objective->fit;
    for (size_t v = 0; v < objective->count; v++) objective->values[v] = fit_value_at(fit, v, trial->point[v]);
    trial->loss = objective_loss(objective);
    if (isnan(trial->loss)) {
        *trial = (Trial){trial->point, INFINITY, 2 * IMPOSSIBLE};
        return;
    }
    // Where the model gives nothing and the data do not, the likelihood is flat. The way out is to raise R0.
    double lead = 0;
    for (size_t i = 0; i < fit->observation_count; i++) {
        const Observation *observation = &fit->observations[i];
        const Likelihood *likelihood = observation->likelihood;
        double model = objective->results[observation->probe];
        double observed = likelihood ? observation->datum.observed : objective->results[observation->probe + 1];
        if (model == 0 && observed > 0)
            lead = larger(lead, 1 - fmin(evaluator_r0(objective->evaluator, observation->probe), 1));
        if (likelihood && likelihood->data == COUNTS_AMONG_N && model > 1) lead = larger(lead, 1 - 1 / model);
    }
    trial->score = (isfinite(trial->loss) ? log1p(trial->loss) : IMPOSSIBLE) + lead;
}

typedef struct {
    Objective *objective;
    Trial *best;
    Trial trial;
    size_t fixed;
    nlopt_opt optimiser;
    double ceiling; // a cliff is cut off at this score, or it would spoil a quadratic model
} Descent;

static double score_for_nlopt(UNUSED unsigned count, const double *free, UNUSED double *gradient, void *argument) {
    Descent *descent = argument;
    Trial *best = descent->best;
    Trial *trial = &descent->trial;
    for (size_t v = 0; v < descent->objective->count; v++) {
        double position = v == descent->fixed ? best->point[v] : *free++;
        trial->point[v] = fmin(fmax(position, 0), 1);
    }
    objective_score(descent->objective, trial);
    if (trial->score < best->score) trial_copy(best, trial, descent->objective->count);
    if (descent->objective->ctx->out_of_memory) nlopt_force_stop(descent->optimiser);
    return fmin(trial->score, descent->ceiling);
}

static void free_optimiser(void *optimiser) { nlopt_destroy(optimiser); }

static bool is_beside_bound(double position) { return position > 0 && position < 1 && position_scale(position) < 0.1; }

// The best point seen is kept whatever NLopt returns: it often ends well with NLOPT_ROUNDOFF_LIMITED.
// With `scaled`, a parameter close to a bound takes steps in proportion to its distance from it.
static void run_nlopt(Objective *objective, nlopt_algorithm algorithm, Trial *trial, size_t fixed, double step,
                      double tolerance, bool scaled) {
    Context *ctx = objective->ctx;
    Mark mark = context_mark(ctx);
    double *free = NEW(ctx, double, objective->count);
    double *steps = NEW(ctx, double, objective->count);
    double *tolerances = NEW(ctx, double, objective->count);
    unsigned count = 0;
    for (size_t v = 0; v < objective->count; v++) {
        if (v == fixed) continue;
        double scale = scaled && is_beside_bound(trial->point[v]) ? position_scale(trial->point[v]) : 1;
        steps[count] = scale * step;
        tolerances[count] = scale * tolerance;
        free[count++] = trial->point[v];
    }
    bool escaping = trial->score >= IMPOSSIBLE;
    Descent descent = {objective, trial, {.point = NEW(ctx, double, objective->count)},
                       fixed,     NULL,  algorithm == NLOPT_LN_BOBYQA ? trial->score + 3 : INFINITY};
    nlopt_opt optimiser = descent.optimiser = context_own(ctx, nlopt_create(algorithm, count), free_optimiser);
    if (nlopt_set_min_objective(optimiser, score_for_nlopt, &descent) < 0 ||
        nlopt_set_lower_bounds1(optimiser, 0) < 0 || nlopt_set_upper_bounds1(optimiser, 1) < 0 ||
        nlopt_set_initial_step(optimiser, steps) < 0 || nlopt_set_xtol_abs(optimiser, tolerances) < 0 ||
        nlopt_set_maxeval(optimiser, (int)((tolerance < 1e-4 ? 500 : 80) * count)) < 0 ||
        nlopt_set_stopval(optimiser, escaping ? IMPOSSIBLE - 1 : 0) < 0)
        context_exhausted(ctx);
    double score = 0;
    if (nlopt_optimize(optimiser, free, &score) == NLOPT_OUT_OF_MEMORY || ctx->out_of_memory) context_exhausted(ctx);
    context_release(ctx, mark);
}

void objective_descend(Objective *objective, Trial *trial, size_t fixed, double step, double tolerance) {
    size_t free = objective->count - (fixed != NONE);
    if (free && trial->score >= IMPOSSIBLE) run_nlopt(objective, NLOPT_LN_NELDERMEAD, trial, fixed, 0.15, 1e-4, false);
    if (!free || trial->score >= IMPOSSIBLE) return;
    // BOBYQA needs two parameters.
    if (free == 1) {
        objective_search_line(objective, trial, fixed == 0, step, tolerance);
        return;
    }
    run_nlopt(objective, NLOPT_LN_BOBYQA, trial, fixed, step, tolerance, false);
    bool beside = false;
    for (size_t v = 0; v < objective->count; v++) beside |= v != fixed && is_beside_bound(trial->point[v]);
    if (beside && tolerance < 1e-4) run_nlopt(objective, NLOPT_LN_BOBYQA, trial, fixed, step, tolerance, true);
}

static bool has_gained(const Trial *trial, double before) {
    return trial->score < before - 1e-8 * trial->score - 1e-14;
}

void objective_polish(Objective *objective, Trial *trial) {
    double before = INFINITY;
    for (int round = 0; round < 20 && has_gained(trial, before); round++) {
        before = trial->score;
        objective_descend(objective, trial, NONE, round % 2 ? 0.0005 : 0.005, 1e-8);
        if (has_gained(trial, before) || objective->count == 1 || trial->score >= IMPOSSIBLE) continue;
        // An optimum may lie closer to a bound than BOBYQA's steps can tell.
        for (size_t v = 0; v < objective->count; v++)
            if (position_scale(trial->point[v]) < 0.1) objective_search_line(objective, trial, v, 1e-4, 1e-8);
    }
    for (size_t v = 0; v < objective->count; v++) {
        double position = trial->point[v];
        if (fabs(position - round(position)) > 1e-5) continue;
        Trial settled = *trial;
        settled.point[v] = round(position);
        objective_score(objective, &settled);
        if (settled.loss <= trial->loss + 1e-9 * (1 + trial->loss))
            *trial = settled;
        else
            trial->point[v] = position;
    }
}
