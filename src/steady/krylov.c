#include "steady/krylov.h"

#include "base/numbers.h"

#include <math.h>

enum { MOST_VECTORS = 120, FEWEST_VECTORS = 20, BASIS_BYTES = 160 << 20, GMRES_CYCLES = 8 };

struct Krylov {
    Context *ctx;
    size_t length, most;
    // Made as they are needed: most problems take a dozen.
    double *basis[MOST_VECTORS + 1];
    double *columns[MOST_VECTORS]; // of the Hessenberg matrix
};

Krylov *krylov_new(Context *ctx, size_t length) {
    Krylov *krylov = NEW(ctx, Krylov, 1);
    size_t most = BASIS_BYTES / sizeof(double) / length;
    *krylov = (Krylov){.ctx = ctx,
                       .length = length,
                       .most = most > MOST_VECTORS     ? MOST_VECTORS
                               : most < FEWEST_VECTORS ? FEWEST_VECTORS
                                                       : most};
    krylov->basis[0] = NEW(ctx, double, length);
    return krylov;
}

static void make_vector(Krylov *krylov, size_t j) {
    if (krylov->basis[j + 1]) return;
    krylov->basis[j + 1] = NEW(krylov->ctx, double, krylov->length + j + 2);
    krylov->columns[j] = krylov->basis[j + 1] + krylov->length;
}

void krylov_reserve(Krylov *krylov) {
    for (size_t j = 0; j < krylov->most; j++) make_vector(krylov, j);
}

static double normalise(double *to, const double *from, size_t length) {
    double norm = sqrt(dot_product(from, from, length));
    scale_into(to, ratio_or_zero(1, norm), from, length);
    return norm;
}

void krylov_begin(Krylov *krylov, const double *vector) { normalise(krylov->basis[0], vector, krylov->length); }
size_t krylov_most(const Krylov *krylov) { return krylov->most; }
const double *krylov_column(const Krylov *krylov, size_t j) { return krylov->columns[j]; }

void krylov_combine(const Krylov *krylov, size_t size, const double *factors, double *out) {
    linear_combination(out, factors, (const double *const *)krylov->basis, size, krylov->length);
}

// Adds basis vector j + 1 and column j. Gram-Schmidt is repeated when the first pass cancels most of the vector.
bool krylov_extend(Krylov *krylov, Operator matrix, size_t j) {
    size_t length = krylov->length;
    make_vector(krylov, j);
    double *next = krylov->basis[j + 1];
    double *column = krylov->columns[j];
    if (!matrix.apply(matrix.user, krylov->basis[j], next)) return false;
    zero_numbers(column, j + 2);
    for (int pass = 0; pass < 2; pass++) {
        double removed = 0;
        for (size_t i = 0; i <= j; i++) {
            double overlap = dot_product(krylov->basis[i], next, length);
            add_scaled(next, -overlap, krylov->basis[i], length);
            column[i] += overlap;
            removed += overlap * overlap;
        }
        if (pass || dot_product(next, next, length) > 1e-4 * removed) break;
    }
    column[j + 1] = normalise(next, next, length);
    return true;
}

// One cycle from the residual in basis[0]. It adds to x, and updates the residual's norm.
static bool gmres_cycle(Krylov *krylov, Operator matrix, double *x, double goal, double *norm) {
    double cosine[MOST_VECTORS];
    double sine[MOST_VECTORS];
    double rotated[MOST_VECTORS + 1];
    rotated[0] = *norm;
    size_t used = 0;
    for (; used < krylov->most && fabs(rotated[used]) > goal; used++) {
        if (!krylov_extend(krylov, matrix, used)) return false;
        double *column = krylov->columns[used];
        for (size_t i = 0; i < used; i++) {
            double upper = cosine[i] * column[i] + sine[i] * column[i + 1];
            column[i + 1] = cosine[i] * column[i + 1] - sine[i] * column[i];
            column[i] = upper;
        }
        double diagonal = sqrt(column[used] * column[used] + column[used + 1] * column[used + 1]);
        if (!(diagonal > 1e-14)) break;
        cosine[used] = column[used] / diagonal;
        sine[used] = column[used + 1] / diagonal;
        column[used] = diagonal;
        rotated[used + 1] = -sine[used] * rotated[used];
        rotated[used] *= cosine[used];
    }
    *norm = fabs(rotated[used]);
    for (size_t j = used; j--;) {
        rotated[j] /= krylov->columns[j][j];
        for (size_t i = 0; i < j; i++) rotated[i] -= krylov->columns[j][i] * rotated[j];
        add_scaled(x, rotated[j], krylov->basis[j], krylov->length);
    }
    return true;
}

bool krylov_solve(Krylov *krylov, Operator matrix, const double *b, double *x, double *reduction) {
    size_t length = krylov->length;
    double *residual = krylov->basis[0];
    zero_numbers(x, length);
    double first = normalise(residual, b, length);
    double norm = first;
    for (int cycle = 0; cycle < GMRES_CYCLES && norm > *reduction * first; cycle++) {
        if (cycle) {
            if (!matrix.apply(matrix.user, x, residual)) return false;
            linear_combination(residual, (double[]){-1, 1}, (const double *[]){residual, b}, 2, length);
            norm = normalise(residual, residual, length);
        }
        if (!gmres_cycle(krylov, matrix, x, *reduction * first, &norm)) return false;
    }
    *reduction = ratio_or_zero(norm, first);
    return true;
}

// Hyman's recurrence: the vector that satisfies all but the first row of (H - value) x = 0, with its last entry 1.
// The first row's miss is the characteristic polynomial, up to a constant. Returns Newton's step for it.
static double hyman_step(const Krylov *krylov, size_t size, double value, double *x) {
    double slope[MOST_VECTORS];
    double miss[MOST_VECTORS];
    double miss_slope[MOST_VECTORS];
    zero_numbers(miss, size);
    zero_numbers(miss_slope, size);
    x[size - 1] = 1;
    slope[size - 1] = 0;
    for (size_t j = size; j--;) {
        const double *column = krylov->columns[j];
        for (size_t i = 0; i <= j; i++) {
            miss[i] -= column[i] * x[j];
            miss_slope[i] -= column[i] * slope[j];
        }
        miss[j] += value * x[j];
        miss_slope[j] += value * slope[j] + x[j];
        if (!j) break;
        double inverse = 1 / krylov->columns[j - 1][j];
        x[j - 1] = miss[j] * inverse;
        slope[j - 1] = miss_slope[j] * inverse;
    }
    return miss[0] / miss_slope[0];
}

// From the right of every root, Newton's method falls steadily to the rightmost one if that is real. NaN otherwise.
static double rightmost_ritz_value(const Krylov *krylov, size_t size, double *x) {
    double bound = 0;
    for (size_t j = 0; j < size; j++) {
        double sum = 0;
        for (size_t i = 0; i <= j + 1 && i < size; i++) sum += fabs(krylov->columns[j][i]);
        bound = larger(bound, sum);
    }
    double value = 1.000001 * bound;
    for (int iteration = 0; iteration < 5000; iteration++) {
        double step = hyman_step(krylov, size, value, x);
        if (fabs(step) <= 1e-14 * bound) return value - step;
        if (!(step > 0)) return fabs(step) < 1e-11 * bound ? value : NAN;
        value -= step;
    }
    return NAN;
}

static void ritz_vector(const Krylov *krylov, size_t size, const double *x, double *vector) {
    krylov_combine(krylov, size, x, vector);
    for (size_t i = 0; i < krylov->length; i++) vector[i] = fabs(vector[i]);
    scale_into(vector, ratio_or_zero(1, largest_size(vector, krylov->length)), vector, krylov->length);
}

bool krylov_dominant(Krylov *krylov, Operator matrix, double *vector, double tolerance, int cycles, double *value) {
    double x[MOST_VECTORS];
    for (int cycle = 0; cycle < cycles; cycle++) {
        krylov_begin(krylov, vector);
        double scale = 0;
        for (size_t size = 1, next_look = 1; size <= krylov->most; size++) {
            if (!krylov_extend(krylov, matrix, size - 1)) return false;
            const double *column = krylov->columns[size - 1];
            scale = larger(scale, largest_size(column, size + 1));
            bool closed = !(column[size] > 1e-14 * scale);
            if (size < next_look && size < krylov->most && !closed) continue;
            next_look = size + 2 + size / 8;
            *value = rightmost_ritz_value(krylov, size, x);
            bool found = closed || column[size] <= tolerance * fabs(*value) * sqrt(dot_product(x, x, size));
            if ((found || size == krylov->most) && *value > 0) ritz_vector(krylov, size, x, vector);
            if (found) return true;
        }
        // With no real Ritz value to start again from, a step of the shifted power method moves on.
        if (!isnan(*value)) continue;
        if (!matrix.apply(matrix.user, krylov->basis[0], vector)) return false;
        add_scaled(vector, scale, krylov->basis[0], krylov->length);
    }
    *value = NAN;
    return true;
}
