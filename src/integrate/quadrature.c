#include "integrate/quadrature.h"

#include "base/numbers.h"

#include <math.h>

#define EACH_PART(quadrature) \
    for (QuadraturePart *part = (quadrature)->parts; part != (quadrature)->parts + (quadrature)->part_count; part++)

Quadrature quadrature_new(Context *ctx, size_t length, size_t most_parts) {
    Quadrature quadrature = {.length = length,
                             .misses = NEW(ctx, double, length),
                             .totals = NEW(ctx, double, length),
                             .parts = NEW(ctx, QuadraturePart, most_parts),
                             .part_count = 1};
    quadrature.parts->length = length;
    for (size_t k = 0; k < QUADRATURE_POINTS; k++) quadrature.rates[k] = NEW(ctx, double, length);
    return quadrature;
}

void quadrature_set_decay(Quadrature *quadrature, size_t first, double decay) {
    QuadraturePart *last = quadrature->parts + quadrature->part_count - 1;
    while (last != quadrature->parts && last->first >= first) last--;
    if (last->decay != decay) {
        last->length = first - last->first;
        *++last = (QuadraturePart){.first = first, .decay = decay};
    }
    last->length = quadrature->length - last->first;
    quadrature->part_count = (size_t)(last - quadrature->parts) + 1;
}

double *quadrature_restart(Quadrature *quadrature, double time, const double *totals) {
    if (totals != quadrature->totals) copy_numbers(quadrature->totals, totals, quadrature->length);
    EACH_PART(quadrature) zero_numbers(part->owed, QUADRATURE_POINTS);
    quadrature->points = 1;
    quadrature->times[0] = time;
    return quadrature->rates[0];
}

double *quadrature_next(Quadrature *quadrature, double time, size_t most_points) {
    enum { LAST = QUADRATURE_POINTS - 1 };
    quadrature->points = quadrature->points < most_points ? quadrature->points + 1 : most_points;
    double *oldest = quadrature->rates[LAST];
    EACH_PART(quadrature) {
        if (part->owed[LAST] != 0)
            add_scaled(quadrature->totals + part->first, part->owed[LAST], oldest + part->first, part->length);
        memmove(part->owed + 1, part->owed, LAST * sizeof *part->owed);
        part->owed[0] = 0;
    }
    for (size_t k = LAST; k; k--) {
        quadrature->rates[k] = quadrature->rates[k - 1];
        quadrature->times[k] = quadrature->times[k - 1];
    }
    quadrature->times[0] = time;
    return quadrature->rates[0] = oldest;
}

// Adds to `factors` what each of the newest `points` derivatives adds to the integral of the curve through them.
// Three Gauss points are exact for a polynomial.
static void add_factors(const double *times, size_t points, double decay, double from, double to, double *factors) {
    static const double nodes[] = {0.1127016653792583, 0.5, 0.8872983346207417};
    double weights[] = {5.0 / 18, 8.0 / 18, 5.0 / 18};
    for (size_t g = 0; decay != 0 && g < 3; g++) weights[g] *= exp(-decay * nodes[g] * (to - from));
    for (size_t k = 0; from != to && k < points; k++) {
        double terms[] = {weights[0], weights[1], weights[2]};
        for (size_t j = 0; j < points; j++) {
            if (j == k) continue;
            double inverse = 1 / (times[k] - times[j]);
            for (size_t g = 0; g < 3; g++) terms[g] *= (from - times[j] + nodes[g] * (to - from)) * inverse;
        }
        factors[k] +=
            (to - from) * (terms[0] + terms[1] + terms[2]) * (decay != 0 ? exp(decay * (times[k] - from)) : 1);
    }
}

// For one part: out = start + the sum of factors[k] * rates[k]. `start` may be NULL.
static void add_rates(const Quadrature *quadrature, const QuadraturePart *part, const double *start,
                      const double *factors, double *out) {
    double kept[QUADRATURE_POINTS + 1] = {1};
    const double *vectors[QUADRATURE_POINTS + 1] = {start ? start + part->first : NULL};
    size_t terms = start != NULL;
    for (size_t k = 0; k < QUADRATURE_POINTS; k++) {
        kept[terms] = factors[k];
        vectors[terms] = quadrature->rates[k] + part->first;
        terms += factors[k] != 0;
    }
    linear_combination(out + part->first, kept, vectors, terms, part->length);
}

// The estimate is of a lower order than the result, and holds the state's own error, so it is allowed many times rtol.
// It is judged beside what a few weeks add, and not the whole total, since a period's value is a difference of totals.
VECTORISED double quadrature_error(const Quadrature *quadrature, double rtol, double atol) {
    static const double LEEWAY = 8;
    static const double FEW_WEEKS = 0.05;
    const double *times = quadrature->times;
    double *misses = quadrature->misses;
    // The first step is too short to matter.
    if (quadrature->points < 3) return 0;
    EACH_PART(quadrature) {
        double factors[QUADRATURE_POINTS] = {0};
        add_factors(times, quadrature->points, part->decay, times[1], times[0], factors);
        add_factors(times, quadrature->points - 1, part->decay, times[0], times[1], factors);
        add_rates(quadrature, part, NULL, factors, misses);
    }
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
    const double *times = quadrature->times;
    EACH_PART(quadrature) add_factors(times, quadrature->points, part->decay, times[1], times[0], part->owed);
}

void quadrature_settle(Quadrature *quadrature) {
    quadrature_at(quadrature, quadrature->times[0], quadrature->totals);
    EACH_PART(quadrature) zero_numbers(part->owed, QUADRATURE_POINTS);
}

void quadrature_at(const Quadrature *quadrature, double time, double *totals) {
    EACH_PART(quadrature) {
        double factors[QUADRATURE_POINTS];
        copy_numbers(factors, part->owed, QUADRATURE_POINTS);
        add_factors(quadrature->times, quadrature->points, part->decay, quadrature->times[0], time, factors);
        add_rates(quadrature, part, quadrature->totals, factors, totals);
    }
}
