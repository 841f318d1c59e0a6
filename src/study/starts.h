// R0 and the equilibrium of each arm and infection. Those that come to the same share one.
#ifndef STIMIX_STUDY_STARTS_H
#define STIMIX_STUDY_STARTS_H

#include "base/parallel.h"
#include "results/measures.h"
#include "study/solver.h"

typedef struct {
    size_t *of; // arms of the study, in order
    size_t count;
} ArmChoice;

// The named arms, or all if none is named. With `references`, also the arms that they are compared to.
bool arms_choose(Context *ctx, const Study *study, Names names, bool references, ArmChoice *choice);

// START_NAMED is START_MEASURED with the named measures, in which arms with the same equilibrium may differ.
// START_MEAN is START_NAMED, averaged over the cycle of cohort ageing.
typedef enum { START_R0, START_OF_RUN, START_MEASURED, START_NAMED, START_MEAN } StartNeed;

typedef struct {
    size_t arm, infection; // the first that has it
    Equilibrium equilibrium;
    double *measured[ARRAY_COUNT]; // if asked for, all that are not cumulative: [item][stratum in the scenario's order]
    double *scratch;
    size_t rank; // its turn among the distinct ones
    bool solved;
} Start;

typedef struct {
    Start **of; // [chosen arm][infection]
    double r0_seconds, equilibrium_seconds;
    bool solved; // all of them
    struct Search *search;
} Starts;

bool starts_find(Context *ctx, const Study *study, ArmChoice arms, Clock clock, StartNeed need, Starts *starts);
// The same in two steps. The tasks `after`, which have no `prepare`, begin as soon as a thread has no start left to
// take.
bool starts_plan(Context *ctx, const Study *study, ArmChoice arms, Clock clock, StartNeed need, Starts *starts);
bool starts_solve(Context *ctx, Starts *starts, Tasks after);
// For those tasks: waits for one start. False if some start has failed, which starts_solve reports.
bool starts_await(const Starts *starts, const Start *start);
// A measure that is not cumulative, by group.
double *start_values(Context *ctx, const Start *start, MeasureId measure, size_t item, const Grouping *grouping);
// Warns of each infection that would start, and so stay, at zero, and of what the equilibria's checks found.
void starts_warn(Context *ctx, const Study *study, ArmChoice arms, Clock clock, const Starts *starts);

#endif
