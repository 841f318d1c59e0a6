/* The benchmark's models, written by hand for deSolve's compiled interface as a careful modeller would: fractions with
 * the cells innermost, no state that nobody can reach, only the two blocks of the contact matrix, and one counter of
 * infections a sex. Strata are [sex][age band][the rest]. peer.R passes the inputs through `rpar`. */
#include <stddef.h>

enum { SEXES = 2 };

typedef void Derivative(const int *states, const double *time, const double *y, double *dy, const double *rpar,
                        const int *ipar);
Derivative stiff_model, long_model, london_model;

/* deSolve's signature has arguments that these models do not need. */
#define DERIVATIVE(name)                                                                             \
    void name(__attribute__((unused)) const int *states, __attribute__((unused)) const double *time, \
              const double *restrict y, double *restrict dy, const double *restrict rpar,            \
              __attribute__((unused)) const int *ipar)

/* force[i] = sum_j rates[i][j] infectious[j], over the other sex. Four sums at once keep the processor busy. */
static inline void find_force(size_t n, const double *restrict rates, const double *restrict infectious,
                              double *restrict force) {
    for (size_t i = 0; i < SEXES * n; i++) {
        const double *row = rates + i * n;
        const double *partners = infectious + (i < n ? n : 0);
        double sums[4] = {0, 0, 0, 0};
        for (size_t j = 0; j < n; j += 4)
            for (size_t k = 0; k < 4; k++) sums[k] += row[j + k] * partners[j + k];
        force[i] = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    }
}

/* bench_stiff.cfg. rpar: beta C, then the size and the arrival rate of each stratum. */
DERIVATIVE(stiff_model) {
    enum {
        GROUPS = 120,
        BAND = 12,
        STRATA = SEXES * GROUPS,
        S = 0,
        E = STRATA,
        A = 2 * E,
        Y = 3 * E,
        T = 4 * E,
        COUNTERS = 5 * E
    };
    static const double symptomatic[SEXES] = {0.7, 0.35};
    const double onset = 365.25 / 4;
    const double clearance = 12.0 / 7;
    const double care = 365.25 / 10;
    const double cure = 365.25;
    const double *size = rpar + STRATA * GROUPS;
    const double *arrival = size + STRATA;
    double infectious[STRATA];
    double force[STRATA];
    for (size_t i = 0; i < STRATA; i++) infectious[i] = y[A + i] + y[Y + i];
    find_force(GROUPS, rpar, infectious, force);
    for (size_t sex = 0; sex < SEXES; sex++) {
        double infections = 0;
        for (size_t i = sex * GROUPS; i < (sex + 1) * GROUPS; i++) {
            double infected = force[i] * y[S + i];
            infections += size[i] * infected;
            dy[S + i] = clearance * y[A + i] + cure * y[T + i] - infected;
            dy[E + i] = infected - onset * y[E + i];
            dy[A + i] = (1 - symptomatic[sex]) * onset * y[E + i] - clearance * y[A + i];
            dy[Y + i] = symptomatic[sex] * onset * y[E + i] - care * y[Y + i];
            dy[T + i] = care * y[Y + i] - cure * y[T + i];
        }
        dy[COUNTERS + sex] = infections;
        for (size_t k = 0; k < COUNTERS; k += STRATA) {
            size_t first = sex * GROUPS;
            for (size_t i = first; i < first + BAND; i++) dy[k + i] += arrival[i] * ((k == S) - y[k + i]);
            for (size_t i = first + BAND; i < first + GROUPS; i++)
                dy[k + i] += arrival[i] * (y[k + i - BAND] - y[k + i]);
        }
    }
}

/* bench_long.cfg. The layers are men, then unvaccinated, protected and unprotected women; each has S, I and R. */
enum { LEVELS = 4, CELLS = 55 * LEVELS, LONG_GROUPS = 11 * LEVELS, LAYER = 3 * CELLS, SCHOOL = 2 * LEVELS };

static inline double long_layer(const double *restrict y, double *restrict dy, const double *restrict force,
                                const double *restrict size, const double *restrict arrival, double susceptibility,
                                double entrants) {
    double infections = 0;
    for (size_t c = 0; c < CELLS; c++) {
        double infected = susceptibility * force[c] * y[c];
        infections += size[c] * infected;
        dy[c] = 0.1 * y[2 * CELLS + c] - infected;
        dy[CELLS + c] = infected - 0.6 * y[CELLS + c];
        dy[2 * CELLS + c] = 0.6 * y[CELLS + c] - 0.1 * y[2 * CELLS + c];
    }
    for (size_t k = 0; k < LAYER; k += CELLS) {
        for (size_t c = 0; c < LEVELS; c++) dy[k + c] += arrival[c] * ((k ? 0 : entrants) - y[k + c]);
        for (size_t c = LEVELS; c < CELLS; c++) dy[k + c] += arrival[c] * (y[k + c - LEVELS] - y[k + c]);
    }
    return infections;
}

/* rpar: beta C, then by cell its size, its arrival rate and its share of its stratum. */
DERIVATIVE(long_model) {
    const double *size = rpar + SEXES * LONG_GROUPS * LONG_GROUPS;
    const double *arrival = size + SEXES * CELLS;
    const double *share = arrival + SEXES * CELLS;
    double infectious[SEXES * LONG_GROUPS] = {0};
    double force[SEXES * LONG_GROUPS];
    double by_cell[SEXES * CELLS];
    for (size_t band = 0; band < LONG_GROUPS; band += LEVELS)
        for (size_t first = 5 * band; first < 5 * (band + LEVELS); first += LEVELS)
            for (size_t l = 0; l < LEVELS; l++) {
                const double *infected = y + CELLS + first + l;
                infectious[band + l] += share[first + l] * infected[0];
                infectious[LONG_GROUPS + band + l] +=
                    share[CELLS + first + l] * (infected[LAYER] + infected[2 * LAYER] + infected[3 * LAYER]);
            }
    find_force(LONG_GROUPS, rpar, infectious, force);
    for (size_t band = 0; band < SEXES * LONG_GROUPS; band += LEVELS)
        for (size_t first = 5 * band; first < 5 * (band + LEVELS); first += LEVELS)
            for (size_t l = 0; l < LEVELS; l++) by_cell[first + l] = force[band + l];
    dy[4 * LAYER] = long_layer(y, dy, by_cell, size, arrival, 1, 1);
    dy[4 * LAYER + 1] = 0;
    for (size_t layer = 1; layer < 4; layer++)
        dy[4 * LAYER + 1] += long_layer(y + layer * LAYER, dy + layer * LAYER, by_cell + CELLS, size + CELLS,
                                        arrival + CELLS, layer == 2 ? 0.05 : 1, layer == 1);
    for (size_t i = 2 * LAYER; i < 3 * LAYER; i++) {
        dy[i] -= y[i] / 30;
        dy[LAYER + i] += y[i] / 30;
    }
    for (size_t k = 0; k < LAYER; k += CELLS)
        for (size_t c = SCHOOL; c < SCHOOL + LEVELS; c++) {
            double dosed = 0.78 * arrival[CELLS + c] * y[LAYER + k + c - LEVELS];
            dy[LAYER + k + c] -= dosed;
            dy[2 * LAYER + k + c] += 0.95 * dosed;
            dy[3 * LAYER + k + c] += 0.05 * dosed;
        }
}

/* london.cfg, with the susceptible left implicit. rpar: beta C. */
DERIVATIVE(london_model) {
    enum { GROUPS = 12 };
    find_force(GROUPS, rpar, y, dy);
    for (size_t i = 0; i < SEXES * GROUPS; i++) dy[i] = dy[i] * (1 - y[i]) - (6 + 0.1) * y[i];
}
