// The range is scanned, each gap that could hide a crossing is halved until it cannot, and each change of side is
// then closed in on.
#include "query/crossings.h"

#include "base/numbers.h"
#include "base/parallel.h"

#include <gsl/gsl_roots.h>
#include <math.h>

typedef struct CurvePoint Point;

// These three are in terms of `excess`: what counts as 1, what may be the solver's own error, and what is a jump.
static const double AT_ONE = 1e-10;
static const double NOISE = 1e-7;
static const double JUMP = 1e-5;

typedef struct {
    const Curve *curve;
    Point *points; // by rising value up to `known`; the rest await their numbers
    size_t known, count;
} Scan;

// About half of the number's distance from 1, but bounded, so that 0 and infinity do no harm.
static double excess(const Point *point) { return 1 - 2 / (point->number + 1); }
static int side(const Point *point) { return (excess(point) > AT_ONE) - (excess(point) < -AT_ONE); }

static void add_value(Context *ctx, Scan *scan, double value) {
    APPEND(ctx, scan->points, scan->count, (Point){value, NAN});
}

// Even steps, and for a range over orders of magnitude even ratios too.
static void lay_out(Context *ctx, Scan *scan) {
    double low = scan->curve->low;
    double high = scan->curve->high;
    size_t steps = scan->curve->steps;
    add_value(ctx, scan, low);
    add_value(ctx, scan, high);
    for (size_t i = 0; i <= steps; i++) {
        // The first and the last lie just inside the ends, and show which way the curve leaves them.
        double part = fmin(fmax((double)i, 0.01), (double)steps - 0.01) / (double)steps;
        add_value(ctx, scan, low * (1 - part) + high * part);
    }
    double largest = larger(fabs(low), fabs(high));
    double smallest = low > 0 ? low : high < 0 ? -high : 1e-6 * fmin(largest, 1);
    double decades = log10(largest) - log10(smallest);
    size_t ratios = decades > 1 ? (size_t)fmin(ceil(decades * (double)steps / 12), 2 * (double)steps) : 0;
    for (size_t i = 0; i < ratios; i++) {
        double size = pow(10, log10(smallest) + decades * ((double)i + 0.5) / (double)ratios);
        if (low < size && size < high) add_value(ctx, scan, size);
        if (low < -size && -size < high) add_value(ctx, scan, -size);
    }
}

static bool evaluate_point(Context *ctx, void *shared, UNUSED void *prepared, size_t index) {
    const Scan *scan = shared;
    Point *point = &scan->points[scan->known + index];
    return scan->curve->number_at(ctx, scan->curve->user, point->value, &point->number);
}

static bool evaluate_new_points(Context *ctx, Scan *scan) {
    if (!parallel_run(ctx, (Tasks){.run = evaluate_point, .shared = scan, .count = scan->count - scan->known}))
        return false;
    qsort(scan->points, scan->count, sizeof *scan->points, compare_numbers);
    scan->known = scan->count;
    return true;
}

// How far a parabola through three points strays from straight over `width`, times four.
static double bend(const Point *three, double width) {
    double first = (excess(three + 1) - excess(three)) * (width / (three[1].value - three[0].value));
    double second = (excess(three + 2) - excess(three + 1)) * (width / (three[2].value - three[1].value));
    return fabs(second - first) * (width / (three[2].value - three[0].value));
}

// Whether the middle point is the nearest to 1, so that the curve turns back somewhere beside it.
static bool turns_back(const Point *three) {
    double gains[2];
    for (size_t i = 0; i < 2; i++) gains[i] = side(three + 1) * (excess(three + 2 * i) - excess(three + 1));
    return fmin(gains[0], gains[1]) >= 0 && larger(gains[0], gains[1]) > NOISE;
}

// The gap is from point `i` to the next.
static bool may_hide_crossing(const Scan *scan, size_t i) {
    const Point *from = &scan->points[i];
    const Point *to = from + 1;
    double width = to->value - from->value;
    double range = scan->curve->high - scan->curve->low;
    if (width <= 1e-9 * fmin(larger(fabs(from->value), fabs(to->value)), range) + 1e-14 * fabs(from->value) ||
        width <= 1e-15 * fmin(range, 1))
        return false;
    double bent = 0;
    for (size_t first = i ? i - 1 : 0; first <= i && first + 2 < scan->known; first++) {
        if (turns_back(scan->points + first)) return true;
        bent = larger(bent, bend(scan->points + first, width));
    }
    // A curve that is this far from straight has not been seen properly yet.
    if (bent > 4 / pow((double)scan->curve->steps, 2)) return true;
    double room =
        side(from) * side(to) > 0 ? fmin(fabs(excess(from)), fabs(excess(to))) : fabs(excess(to) - excess(from)) / 4;
    return bent > AT_ONE && 2 * bent > room;
}

typedef struct {
    Context *ctx;
    const Curve *curve;
    Point point;
} Trial;

static bool try_point(Context *ctx, void *argument) {
    Trial *trial = argument;
    return trial->curve->number_at(ctx, trial->curve->user, trial->point.value, &trial->point.number);
}

// After an error it is 0, which ends the search.
static double excess_at(double value, void *argument) {
    Trial *trial = argument;
    trial->point.value = value;
    return !trial->ctx->errors && context_catch(trial->ctx, try_point, trial) ? excess(&trial->point) : 0;
}

static void free_root_finder(void *finder) { gsl_root_fsolver_free(finder); }

static Crossing close_in(Context *ctx, const Curve *curve, double low, double high) {
    Trial trial = {ctx, curve, {0, 0}};
    gsl_root_fsolver *finder = context_own(ctx, gsl_root_fsolver_alloc(gsl_root_fsolver_brent), free_root_finder);
    gsl_function function = {excess_at, &trial};
    int status = gsl_root_fsolver_set(finder, &function, low, high);
    double root = low;
    bool settled = false;
    for (int i = 0; !status && !settled && i < 300; i++) {
        status = gsl_root_fsolver_iterate(finder);
        root = gsl_root_fsolver_root(finder);
        settled = gsl_root_fsolver_x_upper(finder) - gsl_root_fsolver_x_lower(finder) <=
                  1e-13 * fabs(root) + 1e-14 * (high - low);
    }
    if (!ctx->errors && (status || !settled))
        fail(ctx, "the search for the threshold broke down near %g; try a narrower --between", root);
    return (Crossing){fabs(excess_at(root, &trial)) > JUMP ? CROSSING_JUMP : CROSSING_POINT, root, root};
}

static const Point *nearest_to_one(const Point *first, const Point *end) {
    const Point *nearest = first;
    for (; first != end; first++)
        if (fabs(excess(first)) < fabs(excess(nearest))) nearest = first;
    return nearest;
}

static void add_crossing(Crossings *found, Crossing crossing) {
    found->incomplete |= found->count == MOST_CROSSINGS;
    if (found->count < MOST_CROSSINGS) found->of[found->count++] = crossing;
}

// The points from `first` up to `end` are at 1, and those beside them are not.
static Crossing run_at_one(Context *ctx, const Scan *scan, const Point *first, const Point *end) {
    const Curve *curve = scan->curve;
    if (end[-1].value - first->value > 0.002 * (curve->high - curve->low))
        return (Crossing){CROSSING_STRETCH, first->value, end[-1].value};
    if (first != scan->points && end != scan->points + scan->known && side(first - 1) != side(end))
        return close_in(ctx, curve, first[-1].value, end->value);
    double value = nearest_to_one(first, end)->value;
    return (Crossing){CROSSING_POINT, value, value};
}

static void list_crossings(Context *ctx, const Scan *scan, Crossings *found) {
    const Point *end = scan->points + scan->known;
    for (const Point *point = scan->points, *next = point; point != end && !ctx->errors; point = next) {
        while (next != end && side(next) == side(point)) next++;
        if (!side(point))
            add_crossing(found, run_at_one(ctx, scan, point, next));
        else if (next != end && side(next))
            add_crossing(found, close_in(ctx, scan->curve, next[-1].value, next->value));
    }
}

bool crossings_find(Context *ctx, const Curve *curve, Crossings *found) {
    Scan scan = {.curve = curve};
    lay_out(ctx, &scan);
    size_t most = 16 * curve->steps + 2000;
    while (scan.count > scan.known && scan.count <= most) {
        if (!evaluate_new_points(ctx, &scan)) return false;
        for (size_t i = 0; i + 1 < scan.known; i++)
            if (may_hide_crossing(&scan, i))
                add_value(ctx, &scan, scan.points[i].value / 2 + scan.points[i + 1].value / 2);
    }
    const Point *end = scan.points + scan.known;
    found->incomplete = scan.count > scan.known;
    found->tried = scan.known;
    found->first = scan.points[0];
    found->last = end[-1];
    found->nearest = *nearest_to_one(scan.points, end);
    found->constant = true;
    for (const Point *point = scan.points; point != end; point++)
        found->constant &=
            point->number == found->first.number || fabs(point->number / found->first.number - 1) < 1e-11;
    list_crossings(ctx, &scan, found);
    return !ctx->errors;
}
