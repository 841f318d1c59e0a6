// What differs between SUNDIALS 6 and 7, and the vector that CVODE uses.
#ifndef STIMIX_INTEGRATE_SUNDIALS_H
#define STIMIX_INTEGRATE_SUNDIALS_H

#include "base/context.h"

#include <sundials/sundials_config.h>
#include <sundials/sundials_context.h>
#include <sundials/sundials_nvector.h>

#if SUNDIALS_VERSION_MAJOR >= 7
#include <sundials/sundials_logger.h>
#define NO_COMMUNICATOR SUN_COMM_NULL
#define SILENCE_CONTEXT(sundials) SUNContext_ClearErrHandlers(sundials)
#define SILENCE_CVODE(memory) 0
#else
#define NO_COMMUNICATOR NULL
#define SILENCE_CONTEXT(sundials) (void)(sundials)
#define SILENCE_CVODE(memory) CVodeSetErrFile(memory, NULL)
#endif

// Both belong to `ctx`.
SUNContext sundials_new(Context *ctx);
// In its error norm, one entry may be `worst_to_typical` times its tolerance if the others are well within theirs.
N_Vector vector_new(Context *ctx, SUNContext sundials, size_t length, double worst_to_typical);

typedef struct {
    size_t length;
    double worst_to_typical;
    double *numbers;
    struct Waiting *waiting; // shared with its clones
} VectorContent;

double *vector_numbers(N_Vector vector);
static inline size_t vector_length(N_Vector vector) { return ((VectorContent *)vector->content)->length; }

// A vector like another over the caller's own numbers, which lasts as long as `room`. Call vector_numbers on it before
// those are read.
typedef struct {
    struct _generic_N_Vector vector;
    VectorContent content;
} VectorRoom;
N_Vector vector_over(VectorRoom *room, N_Vector like, double *numbers);

#endif
