// Making the partnerships that i forms with j equal those that j forms with i.
#include "base/numbers.h"
#include "mixing/matrix.h"

#include <math.h>

// The matrix is read both across and down, so it is visited in squares that fit the cache.
enum { TILE = 32 };

// W_ij from D_ij, D_ji and theta_i.
INLINED double compromise(Balancing method, double own, double theirs, double theta) {
    switch (method) {
    case BALANCE_ARITHMETIC: return theta * own + (1 - theta) * theirs;
    case BALANCE_HARMONIC: return 2 * own * ratio_or_zero(theirs, own + theirs);
    case BALANCE_MINIMUM: return own < theirs ? own : theirs;
    default: // Garnett and Anderson 1994
        if (theta == 0.5) return sqrt(own * theirs);
        if (theta == 0 || theta == 1) return theta == 1 ? own : theirs;
        return own > 0 && theirs > 0 ? theirs * exp(theta * log(own / theirs)) : 0;
    }
}

// With one sex, both blocks are the same one.
static void balance_pairs(Balancing method, double theta, size_t n, double *first, double *second) {
    for (size_t top = 0; top < n; top += TILE)
        for (size_t left = first == second ? top : 0; left < n; left += TILE)
            for (size_t i = top; i < n && i < top + TILE; i++)
                for (size_t j = first == second && left == top ? i : left; j < n && j < left + TILE; j++)
                    first[i * n + j] = second[j * n + i] =
                        compromise(method, first[i * n + j], second[j * n + i], theta);
}

typedef struct {
    const Layout *layout;
    double *target, *factor, *sum;
    size_t worst;
} Fitting;

// One pass of iterative proportional fitting. Returns the largest relative miss that it found.
static double fit_once(Fitting *fitting, const double *matrix) {
    const Layout *layout = fitting->layout;
    size_t n = layout->groups;
    double worst = 0;
    for (size_t first = 0; first < layout->strata; first += n) {
        const double *partners = fitting->factor + partner_stratum(layout, first, 0);
        for (size_t s = first; s < first + n; s++)
            fitting->sum[s] = fitting->factor[s] * dot_product(matrix + s * n, partners, n);
        for (size_t s = first; s < first + n; s++) {
            if (fitting->target[s] == 0) continue;
            double ratio = fitting->target[s] / fitting->sum[s];
            // With one sex a factor acts on both the row and the column.
            fitting->factor[s] *= layout->sides == 2 ? ratio : sqrt(ratio);
            double miss = fitting->factor[s] > 1e-100 && fitting->factor[s] < 1e100 ? fabs(ratio - 1) : INFINITY;
            if (miss > worst) fitting->worst = s;
            worst = fmax(worst, miss);
        }
        if (isinf(worst)) break;
    }
    return worst;
}

static bool fit_margins(Context *ctx, const Instance *instance, const double *offers, double theta, double *matrix) {
    const Model *model = instance->model;
    const Layout *layout = &model->layout;
    size_t n = layout->groups;
    Fitting fitting = {layout, NEW(ctx, double, layout->strata), NEW(ctx, double, layout->strata),
                       NEW(ctx, double, layout->strata), 0};
    double totals[2] = {0, 0};
    for (size_t s = 0; s < layout->strata; s++) totals[s / n] += offers[s];
    for (size_t s = 0; s < layout->strata; s++) {
        double ratio = ratio_or_zero(totals[layout->sides - 1 - s / n], totals[s / n]);
        fitting.target[s] = ratio > 0 ? offers[s] * pow(ratio, s < n ? 1 - theta : theta) : 0;
        fitting.factor[s] = fitting.target[s] > 0;
    }
    // Very assortative mixing converges slowly, so small matrices get many passes.
    size_t passes = (size_t)fmin(fmax(4e9 / (double)matrix_size(layout), 500), 1e6);
    double miss = 1;
    while (passes-- && miss > 1e-13 && isfinite(miss)) miss = fit_once(&fitting, matrix);
    if (miss > 1e-9)
        return refuse(ctx, model->mixing.balancing_origin,
                      "'ipf' has no solution: no rescaling gives %s its reported rate%s; allow more mixing between "
                      "groups, or use another method",
                      stratum_name(ctx, model, fitting.worst), mixing_moment(ctx, instance));
    for (size_t s = 0; s < layout->strata; s++) {
        const double *partners = fitting.factor + partner_stratum(layout, s, 0);
        for (size_t j = 0; j < n; j++) matrix[s * n + j] *= fitting.factor[s] * partners[j];
    }
    return true;
}

bool mixing_balance(Context *ctx, const Instance *instance, const double *offers, double *matrix) {
    const Layout *layout = &instance->model->layout;
    const Mixing *mixing = &instance->model->mixing;
    size_t n = layout->groups;
    for (size_t s = 0; s < layout->strata; s++) scale_into(matrix + s * n, offers[s], matrix + s * n, n);
    if (mixing->balancing == BALANCE_NONE) return true;
    double weight = values_scalar(instance->values, mixing->weight);
    double theta = mixing->toward == 0 ? weight : 1 - weight;
    balance_pairs(mixing->balancing, theta, n, matrix, matrix + (layout->sides - 1) * n * n);
    return mixing->balancing != BALANCE_IPF || fit_margins(ctx, instance, offers, theta, matrix);
}

double *mixing_rate_factors(Context *ctx, const Layout *layout, const double *offers, const double *partnerships) {
    double *factors = NEW(ctx, double, layout->strata);
    for (size_t s = 0; s < layout->strata; s++) {
        double formed = sum_of(partnerships + s * layout->groups, layout->groups);
        factors[s] = offers[s] > 0 ? formed / offers[s] : 1;
    }
    return factors;
}
