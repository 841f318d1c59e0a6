// Profile likelihood: each parameter is walked away from its estimate, with the others fitted again at every step.
// It is walked from every other optimum that the data allow too, and the interval spans them all.
#include "base/numbers.h"
#include "base/parallel.h"
#include "inference/fit/search.h"

#include <math.h>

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
    Optima from; // the best first
    Walk *walks; // [parameter][optimum][down, up]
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
    if (trial.loss < walk->best.loss) trial_copy(&walk->best, &trial, count);
    walk->position[walk->count] = position;
    walk->loss[walk->count++] = trial.loss;
    return (Station){trial, sqrt(larger(trial.loss - best->loss, 0))};
}

static bool walk_out(Context *ctx, void *shared, void *objective, size_t index) {
    const Profiles *profiles = shared;
    Walk *walk = &profiles->walks[index];
    size_t v = index / 2 / profiles->from.count;
    const Trial *best = profiles->from.of;
    const Trial *start = best + index / 2 % profiles->from.count;
    double bound = (double)(index % 2);
    double goal = sqrt(PROFILE_DROP);
    Station inside = {*start, sqrt(larger(start->loss - best->loss, 0))};
    Station before = inside;
    Station outside = inside;
    double scale = position_scale(start->point[v]);
    // Close to a bound, the interval may be as narrow as the distance from it.
    double first_step = 0.002 * (scale > 0 ? larger(scale, 1e-4) : 1);
    for (double step = first_step; outside.root < goal && inside.trial.point[v] != bound;) {
        double from = inside.trial.point[v];
        double position = fabs(bound - from) <= step || walk->count + 1 == OUTWARD_POINTS
                              ? bound
                              : from + copysign(step, bound - from);
        outside = visit(objective, best, walk, v, &inside, &before, position);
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
        near = fmin(goal - inside.root, outside.root - goal) < 1e-3 || walk->count == SIDE_POINTS;
        // Far outside, the line is a poor guide.
        if (!near && outside.root > 3 * goal) part = fmax(part, 0.2);
        walk->limit = inside.trial.point[v] + part * (outside.trial.point[v] - inside.trial.point[v]);
        if (near) break;
        Station next = visit(objective, best, walk, v, &inside, &outside, walk->limit);
        *(next.root < goal ? &inside : &outside) = next;
    }
    progress_add(ctx, 1);
    return true;
}

static void record_curve(Context *ctx, const Profiles *profiles, size_t v, FitResult *result) {
    size_t optima = profiles->from.count;
    const Walk *walks = profiles->walks + 2 * optima * v;
    struct {
        double position, loss;
    } *points = context_allocate(ctx, optima * PROFILE_POINTS, sizeof *points);
    size_t count = 0;
    for (size_t w = 0; w < 2 * optima; w++) {
        // Room is short with several optima, so each walk is thinned alike, and keeps its last point.
        size_t room = PROFILE_POINTS / optima > 1 ? (PROFILE_POINTS / optima - 1) / 2 : 0;
        size_t kept = walks[w].count < room ? walks[w].count : room;
        for (size_t k = 1; k <= kept; k++) {
            size_t i = k * walks[w].count / kept - 1;
            points[count].position = walks[w].position[i];
            points[count].loss = walks[w].loss[i];
            count += isfinite(walks[w].loss[i]) != 0;
        }
        if (w % 2) continue;
        points[count].position = profiles->from.of[w / 2].point[v];
        points[count++].loss = profiles->from.of[w / 2].loss;
    }
    qsort(points, count, sizeof *points, compare_numbers);
    for (size_t i = 0; i < PROFILE_POINTS; i++) {
        size_t place = v * PROFILE_POINTS + i;
        result->profile_value[place] = i < count ? fit_value_at(profiles->fit, v, points[i].position) : NAN;
        result->profile_log_likelihood[place] = i < count ? fit_log_likelihood(profiles->fit, points[i].loss) : NAN;
    }
}

static void record_limits(Context *ctx, const Profiles *profiles, size_t v, FitResult *result) {
    size_t optima = profiles->from.count;
    const Walk *walks = profiles->walks + 2 * optima * v;
    struct {
        double lower, upper;
    } *ranges = context_allocate(ctx, optima, sizeof *ranges);
    bool on_bound[2] = {false, false};
    bool cut_off = false;
    for (size_t w = 0; w < 2 * optima; w++) {
        *(w % 2 ? &ranges[w / 2].upper : &ranges[w / 2].lower) = fit_value_at(profiles->fit, v, walks[w].limit);
        on_bound[w % 2] |= walks[w].on_bound;
        cut_off |= walks[w].on_bound && walks[w].count;
    }
    qsort(ranges, optima, sizeof *ranges, compare_numbers);
    Names parts = {0};
    for (size_t first = 0, end = 0; first < optima; first = end) {
        double upper = ranges[first].upper;
        for (end = first + 1; end < optima && ranges[end].lower <= upper; end++)
            upper = larger(upper, ranges[end].upper);
        names_add(ctx, &parts, string_format(ctx, "%.6g to %.6g", ranges[first].lower, upper));
        result->upper[v] = upper;
    }
    result->lower[v] = ranges[0].lower;
    const char *name = result->parameters.of[v];
    if (parts.count > 1)
        names_add(ctx, &result->notes,
                  string_format(ctx, "The interval of %s spans separate ranges, %s: the values between them fit worse.",
                                name, names_join(ctx, parts, " and ")));
    if (cut_off)
        names_add(ctx, &result->notes,
                  string_format(ctx, "The interval of %s is cut off by %s: the data allow values up to the bound.",
                                name,
                                on_bound[0] && on_bound[1] ? "both bounds"
                                : on_bound[0]              ? "its lower bound"
                                                           : "its upper bound"));
}

static bool polish_best(UNUSED Context *ctx, void *profiles, void *objective, UNUSED size_t index) {
    objective_polish(objective, ((Profiles *)profiles)->from.of);
    return true;
}

// The earlier optima stay, unless they turn out to be this one.
static bool put_first(Context *ctx, Profiles *profiles, const Trial *better, Optima *optima) {
    Trial *all = NEW(ctx, Trial, optima->count + 1);
    all[0] = *better;
    memcpy(all + 1, optima->of, optima->count * sizeof *all);
    profiles->from = *optima = (Optima){all, optima->count + 1};
    return parallel_run(ctx, (Tasks){prepare, polish_best, profiles, 1}) && fit_sift_optima(ctx, profiles->fit, optima);
}

bool fit_profile(Context *ctx, const Fit *fit, Optima *optima, FitResult *result) {
    size_t count = result->parameters.count;
    Profiles profiles = {.fit = fit};
    for (int round = 0;; round++) {
        const Trial *best = optima->of;
        profiles.from = (Optima){optima->of, 1};
        while (profiles.from.count < optima->count && fit_allows(fit, best, best + profiles.from.count))
            profiles.from.count++;
        size_t walks = 2 * count * profiles.from.count;
        profiles.walks = NEW(ctx, Walk, walks);
        for (size_t i = 0; i < walks; i++)
            profiles.walks[i].best = (Trial){NEW(ctx, double, count), INFINITY, INFINITY};
        progress_begin(ctx, "profiling", (double)walks);
        if (!parallel_run(ctx, (Tasks){prepare, walk_out, &profiles, walks})) return false;
        const Trial *better = best;
        for (size_t i = 0; i < walks; i++)
            if (profiles.walks[i].best.loss < better->loss - 1e-3) better = &profiles.walks[i].best;
        if (better == best || round == 5) break;
        if (!put_first(ctx, &profiles, better, optima)) return false;
    }
    result->profile_value = NEW(ctx, double, (count * PROFILE_POINTS));
    result->profile_log_likelihood = NEW(ctx, double, (count * PROFILE_POINTS));
    for (size_t v = 0; v < count; v++) {
        record_curve(ctx, &profiles, v, result);
        record_limits(ctx, &profiles, v, result);
    }
    return true;
}
