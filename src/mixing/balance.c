// Making the partnerships that i forms with j equal those that j forms with i.
#include "mixing/compromise.h"
#include "mixing/matrix.h"

#include <math.h>

// The matrix is read both across and down, so it is visited in squares that fit the cache.
enum { TILE = 32 };

// Four rows of four, turned about their diagonal.
INLINED void transpose(Lanes *rows) {
    Lanes a = rows[0];
    Lanes b = rows[1];
    Lanes c = rows[2];
    Lanes d = rows[3];
    for (size_t i = 0; i < LANES; i++) rows[i] = (Lanes){a[i], b[i], c[i], d[i]};
}

// A square of four choosers and four partners, from each side's corner of it.
INLINED void balance_square(Balancing method, double theta, size_t n, double *own, double *theirs) {
    Lanes rows[LANES];
    for (size_t i = 0; i < LANES; i++) rows[i] = LANES_OF(theirs + i * n);
    transpose(rows);
    for (size_t i = 0; i < LANES; i++) {
        double pairs[LANES];
        LANES_AT(pairs) = rows[i];
#pragma omp simd
        for (size_t j = 0; j < LANES; j++) pairs[j] = compromise(method, own[i * n + j], pairs[j], theta);
        LANES_AT(own + i * n) = rows[i] = LANES_OF(pairs);
    }
    transpose(rows);
    for (size_t i = 0; i < LANES; i++) LANES_AT(theirs + i * n) = rows[i];
}

// Within one sex, both blocks are the same one, and only the pairs above its diagonal are visited.
INLINED void balance_blocks(Balancing method, double theta, size_t n, double *first, double *second) {
    bool same = first == second;
    size_t whole = n - n % LANES;
    for (size_t top = 0; top < whole; top += TILE)
        for (size_t left = same ? top : 0; left < whole; left += TILE)
            for (size_t i = top; i < whole && i < top + TILE; i += LANES)
                for (size_t j = same && left == top ? i : left; j < whole && j < left + TILE; j += LANES)
                    balance_square(method, theta, n, first + i * n + j, second + j * n + i);
    for (size_t i = 0; i < n; i++)
        for (size_t j = i < whole ? whole : same ? i : 0; j < n; j++)
            first[i * n + j] = second[j * n + i] = compromise(method, first[i * n + j], second[j * n + i], theta);
}

// Each rule gets a loop of its own, which vectorises.
VECTORISED static void balance_pairs(Balancing method, double theta, size_t n, double *first, double *second) {
    if (method == BALANCE_ARITHMETIC)
        balance_blocks(BALANCE_ARITHMETIC, theta, n, first, second);
    else if (method == BALANCE_HARMONIC)
        balance_blocks(BALANCE_HARMONIC, theta, n, first, second);
    else if (method == BALANCE_MINIMUM)
        balance_blocks(BALANCE_MINIMUM, theta, n, first, second);
    else if (theta == 0.5)
        balance_blocks(BALANCE_GEOMETRIC, 0.5, n, first, second);
    else
        balance_blocks(BALANCE_GEOMETRIC, theta, n, first, second);
}

typedef struct {
    const Market *market;
    double *target, *factor, *sum;
    size_t worst;
} Fitting;

// One pass of iterative proportional fitting. Returns the largest relative miss that it found.
static double fit_once(Fitting *fitting, const double *matrix) {
    const Market *market = fitting->market;
    size_t n = market->clusters;
    double worst = 0;
    for (size_t side = 0, first = 0; side < market->sides; side++, first += n) {
        const double *partners = fitting->factor + partner_side(market->type, side) * n;
        for (size_t s = first; s < first + n; s++)
            fitting->sum[s] = fitting->factor[s] * dot_product(matrix + s * n, partners, n);
        for (size_t s = first; s < first + n; s++) {
            if (fitting->target[s] == 0) continue;
            double ratio = fitting->target[s] / fitting->sum[s];
            // Within one sex a factor acts on both the row and the column.
            fitting->factor[s] *= market->type->across ? ratio : sqrt(ratio);
            double miss = fitting->factor[s] > 1e-100 && fitting->factor[s] < 1e100 ? fabs(ratio - 1) : INFINITY;
            if (miss > worst) fitting->worst = s;
            worst = fmax(worst, miss);
        }
        if (isinf(worst)) break;
    }
    return worst;
}

static bool fit_margins(Context *ctx, const Market *market, double theta, double *matrix) {
    const Model *model = market->instance->model;
    size_t n = market->clusters;
    size_t rows = market->sides * n;
    Fitting fitting = {market, market->fitting, market->fitting + rows, market->fitting + 2 * rows, 0};
    double totals[2] = {0, 0};
    for (size_t s = 0; s < rows; s++) totals[s / n] += market->offers[s];
    for (size_t s = 0; s < rows; s++) {
        double ratio = ratio_or_zero(totals[partner_side(market->type, s / n)], totals[s / n]);
        fitting.target[s] = ratio > 0 ? market->offers[s] * pow(ratio, s < n ? 1 - theta : theta) : 0;
        fitting.factor[s] = fitting.target[s] > 0;
    }
    // Very assortative mixing converges slowly, so small matrices get many passes.
    size_t passes = (size_t)fmin(fmax(4e9 / (double)matrix_size(model), 500), 1e6);
    double miss = 1;
    while (passes-- && miss > 1e-13 && isfinite(miss)) miss = fit_once(&fitting, matrix);
    if (miss > 1e-9)
        return refuse(ctx, market->type->balancing_origin,
                      "'ipf' has no solution: no rescaling gives %s its reported rate%s; allow more mixing between "
                      "groups, or use another method",
                      stratum_name(ctx, model, model->clusters.first[fitting.worst]), market_moment(ctx, market));
    for (size_t s = 0; s < rows; s++) {
        const double *partners = fitting.factor + partner_side(market->type, s / n) * n;
        for (size_t j = 0; j < n; j++) matrix[s * n + j] *= fitting.factor[s] * partners[j];
    }
    return true;
}

double market_theta(const Market *market) {
    double weight = values_scalar(market->instance->values, market->type->weight);
    return market->type->toward == 0 ? weight : 1 - weight;
}

bool market_balance(Context *ctx, const Market *market, double *matrix) {
    const Mixing *mixing = market->type;
    size_t n = market->clusters;
    if (mixing->balancing == BALANCE_NONE) return true;
    double theta = market_theta(market);
    for (size_t side = 0; side < (mixing->across ? 1 : market->sides); side++)
        balance_pairs(mixing->balancing, theta, n, matrix + side * n * n, matrix + partner_side(mixing, side) * n * n);
    return mixing->balancing != BALANCE_IPF || fit_margins(ctx, market, theta, matrix);
}
