// An N_Vector whose loops vectorise. Debian's own serial vector takes most of an integration's time.
#include "base/numbers.h"
#include "integrate/stepper.h"
#include "integrate/sundials.h"
#include "integrate/waiting.h"

#include <math.h>
#include <stdint.h>

enum { ALIGNMENT = 64, MOST_TERMS = 16 };

#define EACH_I(vector) _Pragma("omp simd") for (size_t i = 0; i < vector_length(vector); i++)

static const VectorContent *content_of(N_Vector vector) { return vector->content; }

double *vector_numbers(N_Vector vector) {
    waiting_settle(content_of(vector)->waiting, content_of(vector)->numbers);
    return content_of(vector)->numbers;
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
    *room = (VectorRoom){{.content = &room->content, .ops = like->ops, .sunctx = like->sunctx}, *content_of(like)};
    room->content.numbers = numbers;
    return &room->vector;
}

static N_Vector clone_vector(N_Vector like) { return make(like->ops, like->sunctx, *content_of(like)); }
static void destroy(N_Vector vector) { free(vector); }
static N_Vector_ID identity(N_Vector vector) { return (void)vector, SUNDIALS_NVEC_CUSTOM; }
static sunindextype length_of(N_Vector vector) { return (sunindextype)vector_length(vector); }

static void space_of(N_Vector vector, sunindextype *reals, sunindextype *integers) {
    *reals = length_of(vector);
    *integers = 1;
}

static void linear_sum(double a, N_Vector x, double b, N_Vector y, N_Vector z) {
    if (a == 1 && b == 1 && z == x)
        waiting_add(content_of(z)->waiting, content_of(z)->numbers, content_of(y)->numbers);
    else
        linear_combination(vector_numbers(z), (double[]){a, b},
                           (const double *[]){vector_numbers(x), vector_numbers(y)}, 2, vector_length(z));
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
    return error_norm(vector_numbers(x), vector_numbers(weights), vector_length(x), content_of(x)->worst_to_typical);
}

static int combine(int count, double *factors, N_Vector *vectors, N_Vector z) {
    const double *numbers[MOST_TERMS];
    if (count > MOST_TERMS) return -1;
    for (int k = 0; k < count; k++) numbers[k] = vector_numbers(vectors[k]);
    linear_combination(vector_numbers(z), factors, numbers, (size_t)count, vector_length(z));
    return 0;
}

static int scale_add_each(int count, double *factors, N_Vector x, N_Vector *ys, N_Vector *zs) {
    double *rows[MOST_TERMS];
    if (count > MOST_TERMS) return -1;
    for (int k = 0; k < count; k++) {
        scale(1, ys[k], zs[k]);
        rows[k] = content_of(zs[k])->numbers;
    }
    waiting_correct(content_of(x)->waiting, (size_t)count, factors, content_of(x)->numbers, rows);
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
    VectorContent content = {length, worst_to_typical, .waiting = waiting_new(ctx, length)};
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
