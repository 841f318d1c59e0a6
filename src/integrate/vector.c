// An N_Vector whose loops vectorise. Debian's own serial vector takes most of an integration's time.
#include "base/numbers.h"
#include "integrate/stepper.h"
#include "integrate/sundials.h"

#include <math.h>
#include <stdint.h>

enum { ALIGNMENT = 64, MOST_TERMS = 16 };

#define EACH_I(vector) _Pragma("omp simd") for (size_t i = 0; i < vector_length(vector); i++)

// CVODE predicts a step by adding its vectors into each other, in the pattern of Pascal's triangle. Such sums wait
// until any vector is next used, so that one pass can do for fifteen.
enum { HIGHEST_ORDER = 5, MOST_WAITING = HIGHEST_ORDER * (HIGHEST_ORDER + 1) / 2 };
typedef struct WaitingSums {
    size_t count;
    double *to[MOST_WAITING], *from[MOST_WAITING];
} WaitingSums;

// If the sums are the triangle of this order, it makes them for as many entries as it returns. `order` is a constant
// where this is inlined.
INLINED size_t add_triangle(const WaitingSums *sums, size_t order, size_t length) {
    double *rows[HIGHEST_ORDER + 1] = {sums->from[0]};
    if (sums->count != order * (order + 1) / 2) return 0;
    for (size_t k = 0; k < order; k++) rows[k + 1] = sums->to[k];
    for (size_t last = order, s = 0; last; last--)
        for (size_t k = 0; k < last; k++, s++)
            if (sums->from[s] != rows[k] || sums->to[s] != rows[k + 1]) return 0;
    size_t i = 0;
    for (; i + LANES <= length; i += LANES) {
        Lanes own[HIGHEST_ORDER + 1];
        for (size_t k = 0; k <= order; k++) own[k] = LANES_OF(rows[k] + i);
        for (size_t last = order; last; last--)
            for (size_t k = 0; k < last; k++) own[k + 1] += own[k];
        for (size_t k = 1; k <= order; k++) LANES_AT(rows[k] + i) = own[k];
    }
    return i;
}

VECTORISED static void make_waiting_sums(WaitingSums *sums, size_t length) {
    size_t done = add_triangle(sums, HIGHEST_ORDER, length) + add_triangle(sums, HIGHEST_ORDER - 1, length);
    for (size_t s = 0; s < sums->count; s++) add_numbers(sums->to[s] + done, sums->from[s] + done, length - done);
    sums->count = 0;
}

double *vector_numbers(N_Vector vector) {
    const VectorContent *content = vector->content;
    if (content->waiting->count) make_waiting_sums(content->waiting, content->length);
    return content->numbers;
}

// One block holds the vector, its content and its numbers.
static N_Vector make(N_Vector_Ops operations, SUNContext sundials, VectorContent like) {
    VectorRoom *block = calloc(1, sizeof *block + ALIGNMENT + like.length * sizeof(double));
    if (!block) return NULL;
    char *numbers = (char *)(block + 1);
    *block = (VectorRoom){{.content = &block->content, .ops = operations, .sunctx = sundials}, like};
    block->content.numbers = (double *)(numbers + (ALIGNMENT - (uintptr_t)numbers % ALIGNMENT));
    return &block->vector;
}

N_Vector vector_over(VectorRoom *room, N_Vector like, double *numbers) {
    *room = (VectorRoom){{.content = &room->content, .ops = like->ops, .sunctx = like->sunctx},
                         *(VectorContent *)like->content};
    room->content.numbers = numbers;
    return &room->vector;
}

static N_Vector clone_vector(N_Vector like) { return make(like->ops, like->sunctx, *(VectorContent *)like->content); }
static void destroy(N_Vector vector) { free(vector); }
static N_Vector_ID identity(N_Vector vector) { return (void)vector, SUNDIALS_NVEC_CUSTOM; }
static sunindextype length_of(N_Vector vector) { return (sunindextype)vector_length(vector); }

static void space_of(N_Vector vector, sunindextype *reals, sunindextype *integers) {
    *reals = length_of(vector);
    *integers = 1;
}

static void linear_sum(double a, N_Vector x, double b, N_Vector y, N_Vector z) {
    WaitingSums *waiting = ((VectorContent *)z->content)->waiting;
    if (a == 1 && b == 1 && z == x && waiting->count < MOST_WAITING) {
        waiting->to[waiting->count] = ((VectorContent *)z->content)->numbers;
        waiting->from[waiting->count++] = ((VectorContent *)y->content)->numbers;
        return;
    }
    linear_combination(vector_numbers(z), (double[]){a, b}, (const double *[]){vector_numbers(x), vector_numbers(y)}, 2,
                       vector_length(z));
}

static void scale(double a, N_Vector x, N_Vector z) {
    if (a == 1 && x == z) return;
    scale_into(vector_numbers(z), a, vector_numbers(x), vector_length(z));
}

VECTORISED static void fill(double value, N_Vector z) {
    double *out = vector_numbers(z);
    EACH_I(z) out[i] = value;
}

VECTORISED static void multiply(N_Vector x, N_Vector y, N_Vector z) {
    set_products(vector_numbers(z), vector_numbers(x), vector_numbers(y), vector_length(z));
}

VECTORISED static void divide(N_Vector x, N_Vector y, N_Vector z) {
    const double *top = vector_numbers(x);
    const double *bottom = vector_numbers(y);
    double *out = vector_numbers(z);
    EACH_I(z) out[i] = top[i] / bottom[i];
}

// CVODE insists on the next four, but with our own error weights it never calls them in a step.
static void absolute(N_Vector x, N_Vector z) {
    for (size_t i = 0; i < vector_length(z); i++) vector_numbers(z)[i] = fabs(vector_numbers(x)[i]);
}
static void invert(N_Vector x, N_Vector z) {
    for (size_t i = 0; i < vector_length(z); i++) vector_numbers(z)[i] = 1 / vector_numbers(x)[i];
}
static void add_constant(N_Vector x, double b, N_Vector z) {
    for (size_t i = 0; i < vector_length(z); i++) vector_numbers(z)[i] = vector_numbers(x)[i] + b;
}

static double minimum(N_Vector x) {
    double least = INFINITY;
    for (size_t i = 0; i < vector_length(x); i++) least = vector_numbers(x)[i] < least ? vector_numbers(x)[i] : least;
    return least;
}

static double max_norm(N_Vector x) { return largest_size(vector_numbers(x), vector_length(x)); }

static double norm(N_Vector x, N_Vector weights) {
    return error_norm(vector_numbers(x), vector_numbers(weights), vector_length(x),
                      ((VectorContent *)x->content)->worst_to_typical);
}

static int combine(int count, double *factors, N_Vector *vectors, N_Vector z) {
    const double *numbers[MOST_TERMS];
    if (count > MOST_TERMS) return -1;
    for (int k = 0; k < count; k++) numbers[k] = vector_numbers(vectors[k]);
    linear_combination(vector_numbers(z), factors, numbers, (size_t)count, vector_length(z));
    return 0;
}

static int scale_add_each(int count, double *factors, N_Vector x, N_Vector *ys, N_Vector *zs) {
    for (int k = 0; k < count; k++)
        if (ys[k] == zs[k])
            add_scaled(vector_numbers(zs[k]), factors[k], vector_numbers(x), vector_length(x));
        else
            linear_sum(factors[k], x, 1, ys[k], zs[k]);
    return 0;
}

static const struct _generic_N_Vector_Ops OPERATIONS = {
    .nvgetvectorid = identity,
    .nvclone = clone_vector,
    .nvdestroy = destroy,
    .nvgetlength = length_of,
    .nvgetarraypointer = vector_numbers,
    .nvlinearsum = linear_sum,
    .nvconst = fill,
    .nvprod = multiply,
    .nvdiv = divide,
    .nvscale = scale,
    .nvabs = absolute,
    .nvinv = invert,
    .nvaddconst = add_constant,
    .nvmaxnorm = max_norm,
    .nvwrmsnorm = norm,
    .nvmin = minimum,
    .nvlinearcombination = combine,
    .nvspace = space_of,
    .nvscaleaddmulti = scale_add_each,
};

N_Vector vector_new(Context *ctx, SUNContext sundials, size_t length, double worst_to_typical) {
    N_Vector_Ops operations = context_copy(ctx, &OPERATIONS, 1, sizeof OPERATIONS);
    VectorContent content = {length, worst_to_typical, .waiting = NEW(ctx, WaitingSums, 1)};
    return context_own(ctx, make(operations, sundials, content), free);
}

static void free_sundials(void *sundials) { SUNContext_Free(&(SUNContext){sundials}); }

// The logger is apart from the error handlers, and from version 7 its warnings go to standard output. Several
// versions ignore an empty name, so each of its streams is given a file that keeps nothing.
static void silence_logger(UNUSED SUNContext sundials) {
#if SUNDIALS_VERSION_MAJOR >= 7
    SUNLogger logger = NULL;
    if (SUNContext_GetLogger(sundials, &logger) || !logger) return;
    SUNLogger_SetErrorFilename(logger, "/dev/null");
    SUNLogger_SetWarningFilename(logger, "/dev/null");
    SUNLogger_SetInfoFilename(logger, "/dev/null");
    SUNLogger_SetDebugFilename(logger, "/dev/null");
#endif
}

SUNContext sundials_new(Context *ctx) {
    SUNContext sundials = NULL;
    if (SUNContext_Create(NO_COMMUNICATOR, &sundials)) context_exhausted(ctx);
    context_own(ctx, sundials, free_sundials);
    SILENCE_CONTEXT(sundials);
    silence_logger(sundials);
    return sundials;
}
