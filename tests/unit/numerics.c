// Vector loops, Krylov methods and quadrature, against sums and spectra known in closed form.
#include "base/numbers.h"
#include "integrate/pairs.h"
#include "integrate/quadrature.h"
#include "steady/perron.h"
#include "unit.h"

enum { LENGTH = 60, TERMS = 12 };

static void vector_loops_at_every_length(UNUSED void **state) {
    double ramp[LENGTH];
    double out[LENGTH];
    double factors[TERMS];
    const double *vectors[TERMS];
    for (size_t i = 0; i < LENGTH; i++) ramp[i] = -(double)i;
    for (size_t k = 0; k < TERMS; k++) {
        factors[k] = (double)k + 1;
        vectors[k] = ramp;
    }
    for (size_t n = 1; n <= LENGTH; n++) {
        double last = (double)n - 1;
        assert_close(dot_product(ramp, ramp, n), last * (last + 1) * (2 * last + 1) / 6, 0);
        assert_close(largest_size(ramp, n), last, 0);
        for (size_t i = 0; i < n; i++) out[i] = 2;
        Products products = weighted_products(out, ramp, ramp, n);
        assert_close(products.squares, 4 * last * (last + 1) * (2 * last + 1) / 6, 0);
        assert_close(products.crossed, -2 * pow(last * (last + 1) / 2, 2), 0);
        assert_close(weighted_sum_of_squares(out, ramp, n), products.squares, 0);
        for (size_t terms = 0; terms <= TERMS; terms++) {
            linear_combination(out, factors, vectors, terms, n);
            assert_close(out[n - 1], -last * (double)(terms * (terms + 1)) / 2, 0);
        }
    }
    ramp[7] = NAN;
    assert_true(isnan(largest_size(ramp, LENGTH)));
}

// Tridiagonal, from its three constant diagonals.
static bool band(void *diagonals, const double *in, double *out) {
    const double *d = diagonals;
    for (size_t i = 0; i < LENGTH; i++)
        out[i] = (i ? d[0] * in[i - 1] : 0) + d[1] * in[i] + (i + 1 < LENGTH ? d[2] * in[i + 1] : 0);
    return true;
}

static double dominant(Context *ctx, double *diagonals) {
    double vector[LENGTH];
    for (size_t i = 0; i < LENGTH; i++) vector[i] = 1;
    Perron perron = {{band, diagonals}, LENGTH, LENGTH, 1e-9, INFINITY, .vector = vector};
    assert_true(perron_solve(ctx, &perron));
    return perron.root;
}

// Like two sexes, the first has its spectrum in pairs of opposite sign.
static void the_perron_root_of_any_band(void **state) {
    assert_close(dominant(*state, (double[]){1, 0, 1.1}), 2 * sqrt(1.1) * cos(M_PI / (LENGTH + 1)), 1e-10);
    assert_close(dominant(*state, (double[]){0, 3, 0}), 3, 1e-13);
    assert_close(dominant(*state, (double[]){0, 0, 0}), 0, 0);
    // Defective, nilpotent, and so nearly defective that its eigenvector spans 177 orders of magnitude.
    assert_close(dominant(*state, (double[]){1, 2, 0}), 2, 1e-12);
    assert_close(dominant(*state, (double[]){1, 0, 0}), 0, 0);
    assert_close(dominant(*state, (double[]){1, 2, 1e-6}), 2 + 2e-3 * cos(M_PI / (LENGTH + 1)), 1e-9);
}

static void gmres_solves_the_discrete_poisson_equation(void **state) {
    double ones[LENGTH];
    double x[LENGTH];
    double reduction = 1e-12;
    for (size_t i = 0; i < LENGTH; i++) ones[i] = 1;
    assert_true(krylov_solve(krylov_new(*state, LENGTH), (Operator){band, (double[]){-1, 2, -1}}, ones, x, &reduction));
    for (size_t i = 0; i < LENGTH; i++) assert_close(x[i], (double)((i + 1) * (LENGTH - i)) / 2, 1e-8);
}

static void quadrature_is_exact_for_its_order_on_uneven_steps(void **state) {
    Quadrature quadrature = quadrature_new(*state, 1, 1);
    *quadrature_restart(&quadrature, 0, &(double){0}) = 0;
    for (int step = 1; step <= 9; step++) {
        double time = step * step / 10.0;
        *quadrature_next(&quadrature, time, QUADRATURE_POINTS) = 6 * pow(time, 5);
        quadrature_take_step(&quadrature);
    }
    double inside = 0;
    quadrature_at(&quadrature, 7, &inside);
    quadrature_settle(&quadrature);
    assert_close(quadrature.totals[0] - inside, pow(8.1, 6) - pow(7, 6), 1e-7);
}

// One step of y' = -2 t y^2 from t = 1, whose solution is 1 / (1 + t^2). Gives the misses at its end and halfway, and
// the pair's own estimate.
static void try_pair(const Pair *pair, double step, double misses[3]) {
    double slopes[MOST_STAGES] = {0};
    double y = 0;
    double halfway = 0.5;
    for (size_t stage = 0; stage < pair->stages; stage++) {
        y = 0.5 + step * dot_product(pair->a[stage], slopes, stage);
        slopes[stage] = -2 * (1 + pair->c[stage] * step) * y * y;
        assert_close(sum_of(pair->a[stage], stage) + 1, pair->c[stage] + 1, 1e-13);
        for (size_t power = 0; pair->curve && power < CURVE_DEGREE; power++)
            halfway += step * slopes[stage] * pair->curve[stage][power] * pow(0.5, (double)power + 1);
    }
    misses[0] = y - 1 / (1 + pow(1 + step, 2));
    misses[1] = halfway - 1 / (1 + pow(1 + step / 2, 2));
    misses[2] = step * dot_product(pair->error, slopes, pair->stages);
}

static void each_pair_has_its_order(UNUSED void **state) {
    const Pair *pairs[] = {&PAIR_TSITOURAS, &PAIR_FEHLBERG};
    for (size_t p = 0; p < COUNT_OF(pairs); p++) {
        double step = pairs[p]->curve ? 0.02 : 0.12;
        double coarse[3];
        double fine[3];
        try_pair(pairs[p], step, coarse);
        try_pair(pairs[p], step / 2, fine);
        assert_true(log2(fabs(coarse[0] / fine[0])) > pairs[p]->order + 0.5);
        assert_true(!pairs[p]->curve || log2(fabs(coarse[1] / fine[1])) > CURVE_DEGREE + 0.5);
        assert_true(log2(fabs(coarse[2] / fine[2])) > pairs[p]->order - 0.5);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {UNIT(vector_loops_at_every_length), UNIT(the_perron_root_of_any_band),
                                       UNIT(gmres_solves_the_discrete_poisson_equation), UNIT(each_pair_has_its_order),
                                       UNIT(quadrature_is_exact_for_its_order_on_uneven_steps)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
