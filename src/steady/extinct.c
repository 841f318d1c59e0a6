// A search starts with everything seeded, so it leaves a remainder of whatever dies out: a strain that is excluded, or
// a group that cannot sustain the infection. A run would follow that faithfully, and bring it back from nothing.
#include "base/numbers.h"
#include "steady/steady.h"

// Anything above this is real. What is below it is real only if something real feeds it.
static const double SURELY_REAL = 1e-11;
static const double SURELY_REAL_IN_COHORTS = 1e-8;
static const double STAND_IN = 1e-30;
static const double INVADERS = 1e-150;
static const double FOOTHOLD = 0.05;
enum { MOST_GENERATIONS = 100 };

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
    double real = (system->cohort ? SURELY_REAL_IN_COHORTS : SURELY_REAL) * largest_size(y, system->size);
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

// The map, near y, multiplies absent carriers by a non-negative matrix. They cannot invade if some power of it shrinks
// them all, or if one more product raises none.
bool steady_might_be_invaded(Steady *steady, const double *y, double *seeded) {
    const System *system = steady->system;
    size_t size = system->size;
    // The youngest cohort has only just come, so it does not count as absent.
    size_t *absent = NULL;
    size_t count = 0;
    for (size_t p = 0; p < system->layer_count * system->compartments; p++)
        for (size_t i = p * system->cells;
             system->infection->carries[p % system->compartments] && i < (p + 1) * system->cells; i++)
            if (y[i] == 0 && (!system->cohort || i >= p * system->cells + system->layout->others))
                APPEND(steady->ctx, absent, count, i);
    if (!count) return false;
    copy_numbers(seeded, y, size);
    double *image = steady->scratch;
    for (size_t i = 0; i < count; i++) seeded[absent[i]] = INVADERS;
    for (int generation = 0; generation < MOST_GENERATIONS; generation++) {
        if (!(system->cohort ? steady_next_period : steady_map)(steady, seeded, image)) return false;
        bool fewer = true;
        bool falling = true;
        for (const size_t *at = absent; at < absent + count; at++) {
            fewer &= image[*at] < INVADERS;
            falling &= image[*at] <= seeded[*at];
            seeded[*at] = image[*at];
        }
        if (fewer || falling) return false;
    }
    double peak = 0;
    for (size_t i = 0; i < count; i++) peak = larger(peak, seeded[absent[i]]);
    for (size_t i = 0; i < count; i++) seeded[absent[i]] *= FOOTHOLD / peak;
    return true;
}
