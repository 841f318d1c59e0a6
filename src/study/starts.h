// R0 and the equilibrium of each arm and infection. Those that come to the same share one.
#ifndef STIMIX_STUDY_STARTS_H
#define STIMIX_STUDY_STARTS_H

#include "results/measures.h"
#include "study/solver.h"

typedef struct {
    size_t *of; // arms of the study, in order
    size_t count;
} ArmChoice;

// The named arms, or all if none is named. With `references`, also the arms that they are compared to.
bool arms_choose(Context *ctx, const Study *study, Names names, bool references, ArmChoice *choice);

typedef enum { START_R0, START_OF_RUN, START_MEASURED } StartNeed;

typedef struct {
    size_t arm, infection; // the first that has it
    Equilibrium equilibrium;
    double *prevalence, *incidence, *population; // for START_MEASURED, by stratum in the scenario's order
} Start;

typedef struct {
    Start **of; // [chosen arm][infection]
    double r0_seconds, equilibrium_seconds;
} Starts;

bool starts_find(Context *ctx, const Study *study, ArmChoice arms, Clock clock, StartNeed need, Starts *starts);
// Warns of each infection that would start, and so stay, at zero.
void starts_warn(Context *ctx, const Study *study, ArmChoice arms, const Starts *starts);

#endif
