#include "base/numbers.h"

#include <stdint.h>

int compare_numbers(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

VECTORISED double dot_product(const double *a, const double *b, size_t count) {
    Lanes sums[4] = {{0}};
    size_t i = 0;
    for (; i + 4 * (size_t)LANES <= count; i += 4 * (size_t)LANES)
        for (size_t k = 0; k < 4; k++) sums[k] += LANES_OF(a + i + k * LANES) * LANES_OF(b + i + k * LANES);
    Lanes lanes = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    for (; i + LANES <= count; i += LANES) lanes += LANES_OF(a + i) * LANES_OF(b + i);
    double sum = LANES_SUM(lanes);
    for (; i < count; i++) sum += a[i] * b[i];
    return sum;
}

// Where this is inlined, a sum that is not used costs nothing.
INLINED Products products_of(const double *a, const double *b, const double *weights, size_t count) {
    Lanes squares[4] = {{0}};
    Lanes crossed[4] = {{0}};
    size_t i = 0;
    for (; i + 4 * (size_t)LANES <= count; i += 4 * (size_t)LANES)
        for (size_t k = 0; k < 4; k++) {
            Lanes weight = LANES_OF(weights + i + k * LANES);
            Lanes weighted = LANES_OF(a + i + k * LANES) * weight;
            squares[k] += weighted * weighted;
            crossed[k] += weighted * (LANES_OF(b + i + k * LANES) * weight);
        }
    Products sums = {LANES_SUM((squares[0] + squares[1]) + (squares[2] + squares[3])),
                     LANES_SUM((crossed[0] + crossed[1]) + (crossed[2] + crossed[3]))};
    for (; i < count; i++) {
        sums.squares += (a[i] * weights[i]) * (a[i] * weights[i]);
        sums.crossed += (a[i] * weights[i]) * (b[i] * weights[i]);
    }
    return sums;
}

VECTORISED Products weighted_products(const double *a, const double *b, const double *weights, size_t count) {
    return products_of(a, b, weights, count);
}

VECTORISED double weighted_sum_of_squares(const double *a, const double *weights, size_t count) {
    return products_of(a, a, weights, count).squares;
}

VECTORISED void add_scaled(double *to, double factor, const double *from, size_t count) {
    size_t i = 0;
    for (; i + 4 * (size_t)LANES <= count; i += 4 * (size_t)LANES)
        for (size_t k = 0; k < 4; k++) LANES_AT(to + i + k * LANES) += factor * LANES_OF(from + i + k * LANES);
    for (; i + LANES <= count; i += LANES) LANES_AT(to + i) += factor * LANES_OF(from + i);
    for (; i < count; i++) to[i] += factor * from[i];
}

// Sums and maxima are kept in this many independent ways, so that none waits for the one before.
enum { WAYS = 4 * LANES };

// Without their signs, the bits of doubles order as integers do, with NaN on top.
VECTORISED double largest_size(const double *numbers, size_t count) {
    int64_t top = 0;
    for (size_t i = 0; i < count; i++) {
        int64_t bits = 0;
        memcpy(&bits, numbers + i, sizeof bits);
        bits &= INT64_MAX;
        top = bits > top ? bits : top;
    }
    double size = 0;
    memcpy(&size, &top, sizeof size);
    return size;
}

VECTORISED void weighted_squares(const double *numbers, const double *weights, size_t count, double *sum,
                                 double *largest) {
    double sums[WAYS] = {0};
    double tops[WAYS] = {0};
    size_t i = 0;
    for (; i + WAYS <= count; i += WAYS)
#pragma omp simd
        for (size_t k = 0; k < WAYS; k++) {
            double product = numbers[i + k] * weights[i + k];
            sums[k] += product * product;
            tops[k] = larger(tops[k], product * product);
        }
    double total = 0;
    double top = 0;
    for (size_t k = 0; k < WAYS; k++) {
        double product = i + k < count ? numbers[i + k] * weights[i + k] : 0;
        total += sums[k] + product * product;
        top = larger(top, larger(tops[k], product * product));
    }
    *sum = total;
    *largest = top;
}

enum { MOST_FUSED = 9 };

// `terms` is a constant wherever this is inlined, so the inner loop unrolls and each vector is read once.
INLINED void combine(double *to, const double *factors, const double *const *vectors, size_t terms, size_t count) {
    double factor[MOST_FUSED];
    const double *vector[MOST_FUSED];
    for (size_t k = 0; k < terms; k++) {
        factor[k] = factors[k];
        vector[k] = vectors[k];
    }
    size_t i = 0;
#pragma GCC unroll 4
    for (; i + LANES <= count; i += LANES) {
        Lanes sum = factor[0] * LANES_OF(vector[0] + i);
        for (size_t k = 1; k < terms; k++) sum += factor[k] * LANES_OF(vector[k] + i);
        LANES_AT(to + i) = sum;
    }
    for (; i < count; i++) {
        double sum = factor[0] * vector[0][i];
        for (size_t k = 1; k < terms; k++) sum += factor[k] * vector[k][i];
        to[i] = sum;
    }
}

VECTORISED void linear_combination(double *to, const double *factors, const double *const *vectors, size_t terms,
                                   size_t count) {
    switch (terms) {
    case 0: zero_numbers(to, count); break;
    case 1: combine(to, factors, vectors, 1, count); break;
    case 2: combine(to, factors, vectors, 2, count); break;
    case 3: combine(to, factors, vectors, 3, count); break;
    case 4: combine(to, factors, vectors, 4, count); break;
    case 5: combine(to, factors, vectors, 5, count); break;
    case 6: combine(to, factors, vectors, 6, count); break;
    case 7: combine(to, factors, vectors, 7, count); break;
    case 8: combine(to, factors, vectors, 8, count); break;
    default: combine(to, factors, vectors, MOST_FUSED, count);
    }
    for (size_t k = MOST_FUSED; k < terms; k++) add_scaled(to, factors[k], vectors[k], count);
}
