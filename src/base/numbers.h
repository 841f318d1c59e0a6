// Arrays of numbers. Their loops vectorise, with the instruction set chosen when the program starts.
#ifndef STIMIX_BASE_NUMBERS_H
#define STIMIX_BASE_NUMBERS_H

#include <stdlib.h>
#include <string.h>

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && !defined(__SANITIZE_ADDRESS__)
#define VECTORISED __attribute__((target_clones("arch=x86-64-v3", "default")))
#else
#define VECTORISED
#endif
#define INLINED static inline __attribute__((always_inline))

// Four doubles at any address. Sums taken in these lanes have a fixed order, so they vectorise without -ffast-math.
enum { LANES = 4 };
typedef double Lanes __attribute__((vector_size(LANES * sizeof(double)), aligned(sizeof(double))));
#define LANES_AT(pointer) (*(Lanes *)(pointer))
#define LANES_OF(pointer) (*(const Lanes *)(pointer))
#define LANES_SUM(lanes) (((lanes)[0] + (lanes)[1]) + ((lanes)[2] + (lanes)[3]))

// The 0/0 = 0 of the model.
static inline double ratio_or_zero(double top, double bottom) { return bottom > 0 ? top / bottom : 0; }
static inline void copy_numbers(double *to, const double *from, size_t count) { memcpy(to, from, count * sizeof *to); }
static inline void zero_numbers(double *to, size_t count) { memset(to, 0, count * sizeof *to); }

static inline double larger(double a, double b) { return a > b ? a : b; }

// These three take the instruction set of the function that they are inlined in. `to` may be `a` or `b`.
INLINED void add_numbers(double *to, const double *a, size_t count) {
    size_t i = 0;
    for (; i + LANES <= count; i += LANES) LANES_AT(to + i) += LANES_OF(a + i);
    for (; i < count; i++) to[i] += a[i];
}

INLINED void set_products(double *to, const double *a, const double *b, size_t count) {
    size_t i = 0;
    for (; i + LANES <= count; i += LANES) LANES_AT(to + i) = LANES_OF(a + i) * LANES_OF(b + i);
    for (; i < count; i++) to[i] = a[i] * b[i];
}

INLINED void add_products(double *to, const double *a, const double *b, size_t count) {
    size_t i = 0;
    for (; i + LANES <= count; i += LANES) LANES_AT(to + i) += LANES_OF(a + i) * LANES_OF(b + i);
    for (; i < count; i++) to[i] += a[i] * b[i];
}

// The largest absolute value. NaN counts as the largest.
double largest_size(const double *numbers, size_t count);
// The sum and the largest of the squares of numbers[i] * weights[i].
void weighted_squares(const double *numbers, const double *weights, size_t count, double *sum, double *largest);

// For qsort and bsearch.
int compare_numbers(const void *a, const void *b);
static inline void sort_numbers(double *numbers, size_t count) {
    qsort(numbers, count, sizeof *numbers, compare_numbers);
}

double dot_product(const double *a, const double *b, size_t count);
// With each entry times its weight, the dot products of `a` with itself and with `b`.
typedef struct {
    double squares, crossed;
} Products;
Products weighted_products(const double *a, const double *b, const double *weights, size_t count);
double weighted_sum_of_squares(const double *a, const double *weights, size_t count);
// to += factor * from
void add_scaled(double *to, double factor, const double *from, size_t count);
// to = the sum of factors[k] * vectors[k]. `to` may be vectors[0].
void linear_combination(double *to, const double *factors, const double *const *vectors, size_t terms, size_t count);

static inline double sum_of(const double *numbers, size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++) sum += numbers[i];
    return sum;
}

// `to` may be `from`.
static inline void scale_into(double *to, double factor, const double *from, size_t count) {
    linear_combination(to, &factor, &from, 1, count);
}

#endif
