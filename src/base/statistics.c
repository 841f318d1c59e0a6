#include "base/statistics.h"

#include "base/text.h"

#include <gsl/gsl_randist.h>
#include <gsl/gsl_sort_double.h>
#include <math.h>

static void free_generator(void *generator) { gsl_rng_free(generator); }

gsl_rng *random_new(Context *ctx, size_t seed, size_t stream) {
    gsl_rng *generator = context_own(ctx, gsl_rng_alloc(gsl_rng_mt19937), free_generator);
    gsl_rng_set(generator, hash_bytes(0, (uint64_t[]){seed, stream}, 2 * sizeof(uint64_t)) & 0xFFFFFFFFU);
    return generator;
}

double *latin_hypercube(Context *ctx, size_t seed, size_t count, size_t dimensions) {
    double *points = NEW(ctx, double, (count * dimensions));
    Mark mark = context_mark(ctx);
    double *column = NEW(ctx, double, count);
    for (size_t d = 0; d < dimensions; d++) {
        gsl_rng *generator = random_new(ctx, seed, d);
        for (size_t i = 0; i < count; i++) column[i] = ((double)i + gsl_rng_uniform_pos(generator)) / (double)count;
        gsl_ran_shuffle(generator, column, count, sizeof *column);
        for (size_t i = 0; i < count; i++) points[i * dimensions + d] = fmin(column[i], nextafter(1, 0));
    }
    context_release(ctx, mark);
    return points;
}

// The place is counted in whole thousandths, so that rounding gives no weight to a neighbour,
// which may be infinite.
double sorted_quantile(const double *sorted, size_t count, size_t thousandths) {
    size_t place = (count - 1) * thousandths;
    const double *below = sorted + place / 1000;
    double part = (double)(place % 1000) / 1000;
    if (part == 0 || below[0] == below[1]) return below[0];
    if (isinf(below[0]) && isinf(below[1])) return below[part > 0.5];
    return (1 - part) * below[0] + part * below[1];
}

Interval central_interval(Context *ctx, const double *values, size_t count, size_t stride) {
    Mark mark = context_mark(ctx);
    double *kept = NEW(ctx, double, count);
    size_t n = 0;
    for (size_t i = 0; i < count; i++)
        if (!isnan(values[i * stride])) kept[n++] = values[i * stride];
    gsl_sort(kept, 1, n);
    Interval interval = {NAN, NAN, NAN};
    if (n)
        interval =
            (Interval){sorted_quantile(kept, n, 500), sorted_quantile(kept, n, 25), sorted_quantile(kept, n, 975)};
    context_release(ctx, mark);
    return interval;
}
