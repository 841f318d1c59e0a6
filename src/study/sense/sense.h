// The check of sense: warnings of what is legal, but almost surely a slip. rules.c lists the rules.
#ifndef STIMIX_STUDY_SENSE_SENSE_H
#define STIMIX_STUDY_SENSE_SENSE_H

#include "results/results.h"
#include "study/study.h"

// When a rule is applied. Each occasion has what those before it have.
typedef enum {
    ONCE_COMPILED,  // for each arm, with the values that hold with no interventions
    AT_EACH_MOMENT, // and then at both ends of every stretch
    AFTER_THE_RUN,  // for each arm that ran; there is no instance
} Occasion;

typedef struct {
    const Study *study;
    const Model *model;
    const Instance *instance;
    const Results *results;
    size_t arm; // among the results
} Evidence;

void sense_check(Context *ctx, Occasion occasion, Evidence evidence);

#endif
