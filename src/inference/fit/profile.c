// Profile likelihood: each parameter is walked away from its estimate, with the others fitted again at every step.
#include "base/numbers.h"
#include "base/parallel.h"
#include "inference/fit/search.h"

#include <math.h>

// Half of the 95th centile of chi-squared with one degree of freedom.
static const double DROP = 1.920729410347062;
enum { SIDE_POINTS = PROFILE_POINTS / 2 - 1, OUTWARD_POINTS = 15 };

// One parameter in one direction.
typedef struct {
    double position[SIDE_POINTS], loss[SIDE_POINTS];
    size_t count;
    double limit;
    bool on_bound;
    Trial best;
} Walk;

typedef struct {
    const Fit *fit;
    const Trial *best;
    Walk *walks; // [parameter][down, up]
} Profiles;

// A point of the profile. The root of the drop in likelihood is nearly a straight line in the parameter.
typedef struct {
    Trial trial;
    double root;
} Station;

static void *prepare(Context *ctx, void *profiles) { return objective_new(ctx, ((Profiles *)profiles)->fit); }

// The others start from where the last two stations point, or from the last one if that is better.
static Station visit(Objective *objective, const Trial *best, Walk *walk, size_t v, const Station *last,
                     const Station *other, double position) {
    size_t count = objective->count;
    Trial trial = {.point = context_copy(objective->ctx, last->trial.point, count, sizeof(double))};
    Trial guess = {.point = NEW(objective->ctx, double, count)};
    double span = other->trial.point[v] - last->trial.point[v];
    double part = span != 0 ? (position - last->trial.point[v]) / span : 0;
    for (size_t k = 0; k < count; k++)
        guess.point[k] = fmin(fmax(trial.point[k] + part * (other->trial.point[k] - trial.point[k]), 0), 1);
    trial.point[v] = guess.point[v] = position;
    objective_score(objective, &trial);
    objective_score(objective, &guess);
    if (guess.score < trial.score) trial = guess;
    double step = fmin(fmax(fabs(position - last->trial.point[v]), 1e-4), 0.1);
    objective_descend(objective, &trial, v, step, 1e-6);
    objective_descend(objective, &trial, v, step / 5, 1e-7);
    if (trial.loss < walk->best.loss) {
        copy_numbers(walk->best.point, trial.point, count);
        walk->best = (Trial){walk->best.point, trial.loss, trial.score};
    }
    walk->position[walk->count] = position;
    walk->loss[walk->count++] = trial.loss;
    return (Station){trial, sqrt(larger(trial.loss - best->loss, 0))};
}

static bool walk_out(Context *ctx, void *shared, void *objective, size_t index) {
    const Profiles *profiles = shared;
    Walk *walk = &profiles->walks[index];
    size_t v = index / 2;
    double bound = (double)(index % 2);
    double goal = sqrt(DROP);
    Station inside = {*profiles->best, 0};
    Station before = inside;
    Station outside = inside;
    for (double step = 0.002; outside.root < goal && inside.trial.point[v] != bound;) {
        double from = inside.trial.point[v];
        double position = fabs(bound - from) <= step || walk->count + 1 == OUTWARD_POINTS
                              ? bound
                              : from + copysign(step, bound - from);
        outside = visit(objective, profiles->best, walk, v, &inside, &before, position);
        if (outside.root >= goal) break;
        // Aim for four stations on the way.
        step *= fmin(ratio_or_zero(goal / 4, larger(outside.root - inside.root, 1e-9)), 4);
        before = inside;
        inside = outside;
    }
    walk->on_bound = outside.root < goal;
    walk->limit = bound;
    for (bool near = walk->on_bound; !near;) {
        double part = isfinite(outside.root) ? (goal - inside.root) / (outside.root - inside.root) : 0.5;
        // Far outside, the line is a poor guide.
        if (outside.root > 3 * goal) part = fmax(part, 0.2);
        walk->limit = inside.trial.point[v] + part * (outside.trial.point[v] - inside.trial.point[v]);
        near = fmin(goal - inside.root, outside.root - goal) < 1e-3 || walk->count == SIDE_POINTS;
        if (near) break;
        Station next = visit(objective, profiles->best, walk, v, &inside, &outside, walk->limit);
        *(next.root < goal ? &inside : &outside) = next;
    }
    progress_add(ctx, 1);
    return true;
}

static void record_profile(Context *ctx, const Profiles *profiles, size_t v, FitResult *result) {
    const Fit *fit = profiles->fit;
    const Walk *walks = profiles->walks + 2 * v;
    double points[PROFILE_POINTS][2] = {{profiles->best->point[v], profiles->best->loss}};
    size_t count = 1;
    for (size_t side = 0; side < 2; side++)
        for (size_t i = 0; i < walks[side].count; i++) {
            points[count][0] = walks[side].position[i];
            points[count][1] = walks[side].loss[i];
            count += isfinite(walks[side].loss[i]) != 0;
        }
    qsort(points, count, sizeof points[0], compare_numbers);
    for (size_t i = 0; i < PROFILE_POINTS; i++) {
        result->profile_value[v * PROFILE_POINTS + i] = i < count ? fit_value_at(fit, v, points[i][0]) : NAN;
        result->profile_log_likelihood[v * PROFILE_POINTS + i] =
            i < count ? fit_log_likelihood(fit, points[i][1]) : NAN;
    }
    result->lower[v] = fit_value_at(fit, v, walks[0].limit);
    result->upper[v] = fit_value_at(fit, v, walks[1].limit);
    if ((walks[0].on_bound && walks[0].count) || (walks[1].on_bound && walks[1].count))
        names_add(ctx, &result->notes,
                  string_format(ctx, "The interval of %s is cut off by %s: the data allow values up to the bound.",
                                result->parameters.of[v],
                                walks[0].on_bound && walks[1].on_bound ? "both bounds"
                                : walks[0].on_bound                    ? "its lower bound"
                                                                       : "its upper bound"));
}

static bool polish_best(UNUSED Context *ctx, void *profiles, void *objective, UNUSED size_t index) {
    objective_polish(objective, (Trial *)((Profiles *)profiles)->best);
    return true;
}

bool fit_profile(Context *ctx, const Fit *fit, Trial *best, FitResult *result) {
    size_t count = result->parameters.count;
    Profiles profiles = {fit, best, NEW(ctx, Walk, 2 * count)};
    for (int round = 0;; round++) {
        for (size_t i = 0; i < 2 * count; i++)
            profiles.walks[i] = (Walk){.best = {NEW(ctx, double, count), INFINITY, INFINITY}};
        progress_begin(ctx, "profiling", 2 * (double)count);
        if (!parallel_run(ctx, (Tasks){prepare, walk_out, &profiles, 2 * count})) return false;
        const Trial *better = best;
        for (size_t i = 0; i < 2 * count; i++)
            if (profiles.walks[i].best.loss < better->loss - 1e-3) better = &profiles.walks[i].best;
        if (better == best || round == 5) break;
        *best = *better;
        if (!parallel_run(ctx, (Tasks){prepare, polish_best, &profiles, 1})) return false;
    }
    result->profile_value = NEW(ctx, double, (count * PROFILE_POINTS));
    result->profile_log_likelihood = NEW(ctx, double, (count * PROFILE_POINTS));
    for (size_t v = 0; v < count; v++) record_profile(ctx, &profiles, v, result);
    return true;
}
