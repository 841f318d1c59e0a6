#include "integrate/quadrature.h"

#include "base/numbers.h"

Quadrature quadrature_new(Context *ctx, size_t length) {
    Quadrature quadrature = {.length = length, .totals = NEW(ctx, double, length)};
    for (size_t k = 0; k < QUADRATURE_POINTS; k++) quadrature.rates[k] = NEW(ctx, double, length);
    return quadrature;
}

double *quadrature_restart(Quadrature *quadrature, const double *totals) {
    copy_numbers(quadrature->totals, totals, quadrature->length);
    quadrature->points = 1;
    quadrature->times[0] = 0;
    return quadrature->rates[0];
}

double *quadrature_next(Quadrature *quadrature, double time) {
    double *oldest = quadrature->rates[QUADRATURE_POINTS - 1];
    for (size_t k = QUADRATURE_POINTS - 1; k; k--) {
        quadrature->rates[k] = quadrature->rates[k - 1];
        quadrature->times[k] = quadrature->times[k - 1];
    }
    quadrature->times[0] = time;
    return quadrature->rates[0] = oldest;
}

// out = the totals plus the polynomial's integral from `from` to `to`. Three Gauss points are exact for it.
static void add_integral(const Quadrature *quadrature, double from, double to, double *out) {
    static const double nodes[] = {0.1127016653792583, 0.5, 0.8872983346207417};
    static const double weights[] = {5.0 / 18, 8.0 / 18, 5.0 / 18};
    const double *times = quadrature->times;
    double factors[QUADRATURE_POINTS + 1] = {1};
    const double *vectors[QUADRATURE_POINTS + 1] = {quadrature->totals};
    for (size_t k = 0; k < quadrature->points; k++) {
        vectors[k + 1] = quadrature->rates[k];
        double terms[] = {weights[0], weights[1], weights[2]};
        for (size_t j = 0; j < quadrature->points; j++) {
            if (j == k) continue;
            double inverse = 1 / (times[k] - times[j]);
            for (size_t g = 0; g < 3; g++) terms[g] *= (from - times[j] + nodes[g] * (to - from)) * inverse;
        }
        factors[k + 1] = (to - from) * (terms[0] + terms[1] + terms[2]);
    }
    linear_combination(out, factors, vectors, quadrature->points + 1, quadrature->length);
}

void quadrature_take_step(Quadrature *quadrature, size_t order) {
    quadrature->points = order < quadrature->points ? order + 1 : quadrature->points + 1;
    add_integral(quadrature, quadrature->times[1], quadrature->times[0], quadrature->totals);
}

void quadrature_at(const Quadrature *quadrature, double time, double *totals) {
    add_integral(quadrature, quadrature->times[0], time, totals);
}
