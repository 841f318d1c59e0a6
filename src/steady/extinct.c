// A search starts with everything seeded, so it leaves a remainder of whatever dies out: a strain that is excluded, or
// a group that cannot sustain the infection. A run would follow that faithfully, and bring it back from nothing.
#include "base/numbers.h"
#include "steady/steady.h"

// Anything above this is real. What is below it is real only if something real feeds it.
static const double SURELY_REAL = 1e-11;
static const double STAND_IN = 1e-30;

// Revives the cleared entries that are fed. Returns whether there were any.
static bool revive(const System *system, const double *y, const double *fed, double *alive) {
    bool any = false;
    for (size_t i = 0; i < system->size; i++)
        if (alive[i] == 0 && fed[i] > 0) {
            alive[i] = larger(y[i], STAND_IN);
            any = true;
        }
    return any;
}

bool steady_clear_extinct(Steady *steady, double *y) {
    System *system = steady->system;
    double real = SURELY_REAL * largest_size(y, system->size);
    bool any = false;
    for (size_t i = 0; i < system->size; i++) any |= y[i] > 0 && y[i] < real;
    if (!any) return false;
    double *alive = NEW(steady->ctx, double, system->size);
    double *fed = steady->scratch;
    for (size_t i = 0; i < system->size; i++) alive[i] = y[i] < real ? 0 : y[i];
    for (bool grew = true; grew;) {
        grew = system_derivative(system, alive, fed, NULL) && revive(system, y, fed, alive);
        if (!system->cohort) continue;
        copy_numbers(fed, alive, system->size);
        system_shift(system, fed);
        grew |= system_give_routine_doses(system, fed, NULL) && revive(system, y, fed, alive);
    }
    bool tiny = false;
    for (size_t i = 0; i < system->size; i++) {
        if (alive[i] == 0) y[i] = 0;
        tiny |= y[i] > 0 && y[i] < real;
    }
    return tiny;
}
