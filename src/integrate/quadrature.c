#include "integrate/quadrature.h"

#include "base/numbers.h"

#include <math.h>

Quadrature quadrature_new(Context *ctx, size_t length) {
    Quadrature quadrature = {.length = length, .misses = NEW(ctx, double, length), .totals = NEW(ctx, double, length)};
    for (size_t k = 0; k < QUADRATURE_POINTS; k++) quadrature.rates[k] = NEW(ctx, double, length);
    return quadrature;
}

double *quadrature_restart(Quadrature *quadrature, double time, const double *totals) {
    if (totals != quadrature->totals) copy_numbers(quadrature->totals, totals, quadrature->length);
    zero_numbers(quadrature->owed, QUADRATURE_POINTS);
    quadrature->points = 1;
    quadrature->times[0] = time;
    return quadrature->rates[0];
}

double *quadrature_next(Quadrature *quadrature, double time, size_t most_points) {
    quadrature->points = quadrature->points < most_points ? quadrature->points + 1 : most_points;
    double *oldest = quadrature->rates[QUADRATURE_POINTS - 1];
    double owed = quadrature->owed[QUADRATURE_POINTS - 1];
    if (owed != 0) add_scaled(quadrature->totals, owed, oldest, quadrature->length);
    for (size_t k = QUADRATURE_POINTS - 1; k; k--) {
        quadrature->owed[k] = quadrature->owed[k - 1];
        quadrature->rates[k] = quadrature->rates[k - 1];
        quadrature->times[k] = quadrature->times[k - 1];
    }
    quadrature->times[0] = time;
    quadrature->owed[0] = 0;
    return quadrature->rates[0] = oldest;
}

// What each of the newest `points` derivatives adds to the integral of the polynomial through them. Three Gauss points
// are exact for it.
static void find_factors(const double *times, size_t points, double from, double to, double *factors) {
    static const double nodes[] = {0.1127016653792583, 0.5, 0.8872983346207417};
    static const double weights[] = {5.0 / 18, 8.0 / 18, 5.0 / 18};
    for (size_t k = 0; k < points; k++) {
        double terms[] = {weights[0], weights[1], weights[2]};
        for (size_t j = 0; j < points; j++) {
            if (j == k) continue;
            double inverse = 1 / (times[k] - times[j]);
            for (size_t g = 0; g < 3; g++) terms[g] *= (from - times[j] + nodes[g] * (to - from)) * inverse;
        }
        factors[k] = (to - from) * (terms[0] + terms[1] + terms[2]);
    }
}

// The estimate is of a lower order than the result, and holds the state's own error, so it is allowed many times rtol.
// It is judged beside what a few weeks add, and not the whole total, since a period's value is a difference of totals.
VECTORISED double quadrature_error(const Quadrature *quadrature, double rtol, double atol) {
    static const double LEEWAY = 8;
    static const double FEW_WEEKS = 0.05;
    const double *times = quadrature->times;
    double factors[QUADRATURE_POINTS] = {0};
    double fewer[QUADRATURE_POINTS] = {0};
    // The first step is too short to matter.
    if (quadrature->points < 3) return 0;
    find_factors(times, quadrature->points, times[1], times[0], factors);
    find_factors(times, quadrature->points - 1, times[1], times[0], fewer);
    add_scaled(factors, -1, fewer, QUADRATURE_POINTS);
    double *misses = quadrature->misses;
    linear_combination(misses, factors, (const double *const *)quadrature->rates, quadrature->points,
                       quadrature->length);
    const double *rates = quadrature->rates[0];
    const double *totals = quadrature->totals;
    double step = times[0] - times[1];
#pragma omp simd
    for (size_t i = 0; i < quadrature->length; i++) {
        double rate = fabs(rates[i]);
        double total = fabs(totals[i]);
        double recent = total < FEW_WEEKS * rate ? total : FEW_WEEKS * rate;
        misses[i] /= LEEWAY * (rtol * (step * rate + recent + 1e-4 * total) + atol);
    }
    return largest_size(misses, quadrature->length);
}

void quadrature_take_step(Quadrature *quadrature) {
    double factors[QUADRATURE_POINTS];
    find_factors(quadrature->times, quadrature->points, quadrature->times[1], quadrature->times[0], factors);
    for (size_t k = 0; k < quadrature->points; k++) quadrature->owed[k] += factors[k];
}

void quadrature_settle(Quadrature *quadrature) {
    quadrature_at(quadrature, quadrature->times[0], quadrature->totals);
    zero_numbers(quadrature->owed, QUADRATURE_POINTS);
}

void quadrature_at(const Quadrature *quadrature, double time, double *totals) {
    double beyond[QUADRATURE_POINTS] = {0};
    double factors[QUADRATURE_POINTS + 1] = {1};
    const double *vectors[QUADRATURE_POINTS + 1] = {quadrature->totals};
    size_t terms = 1;
    if (time != quadrature->times[0])
        find_factors(quadrature->times, quadrature->points, quadrature->times[0], time, beyond);
    for (size_t k = 0; k < QUADRATURE_POINTS; k++) {
        factors[terms] = quadrature->owed[k] + beyond[k];
        vectors[terms] = quadrature->rates[k];
        terms += factors[terms] != 0;
    }
    linear_combination(totals, factors, vectors, terms, quadrature->length);
}
