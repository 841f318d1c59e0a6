/* The benchmark's models, written by hand for deSolve's compiled interface as a careful modeller would: fractions with
 * the cells innermost, no state that nobody can reach, only the two blocks of the contact matrix, and one counter of
 * infections a sex. Strata are [sex][age band][the rest]. peer.R passes the inputs through `rpar`. */
#include <math.h>
#include <stddef.h>

enum { SEXES = 2 };

typedef void Derivative(const int *states, const double *time, const double *y, double *dy, const double *rpar,
                        const int *ipar);
Derivative stiff_model, open_model, long_model, london_model, draw_model, open_draw_model;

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

/* bench_stiff.cfg. */
enum { GROUPS = 120, BAND = 12, BANDS = 10, ACTIVITIES = 4, STRATA = SEXES * GROUPS };
enum { S = 0, E = STRATA, A = 2 * E, Y = 3 * E, T = 4 * E, COUNTERS = 5 * E };

/* Returns the new infections of stratum i. */
static inline double stiff_flows(const double *restrict y, double *restrict dy, size_t i, size_t sex, double force) {
    static const double symptomatic[SEXES] = {0.7, 0.35};
    const double onset = 365.25 / 4;
    const double clearance = 12.0 / 7;
    const double care = 365.25 / 10;
    const double cure = 365.25;
    double infected = force * y[S + i];
    dy[S + i] = clearance * y[A + i] + cure * y[T + i] - infected;
    dy[E + i] = infected - onset * y[E + i];
    dy[A + i] = (1 - symptomatic[sex]) * onset * y[E + i] - clearance * y[A + i];
    dy[Y + i] = symptomatic[sex] * onset * y[E + i] - care * y[Y + i];
    dy[T + i] = care * y[Y + i] - cure * y[T + i];
    return infected;
}

/* rpar: beta C, then the size and the arrival rate of each stratum. */
DERIVATIVE(stiff_model) {
    const double *size = rpar + STRATA * GROUPS;
    const double *arrival = size + STRATA;
    double infectious[STRATA];
    double force[STRATA];
    for (size_t i = 0; i < STRATA; i++) infectious[i] = y[A + i] + y[Y + i];
    find_force(GROUPS, rpar, infectious, force);
    for (size_t sex = 0; sex < SEXES; sex++) {
        double infections = 0;
        for (size_t i = sex * GROUPS; i < (sex + 1) * GROUPS; i++)
            infections += size[i] * stiff_flows(y, dy, i, sex, force[i]);
        dy[COUNTERS + sex] = infections;
        for (size_t k = 0; k < COUNTERS; k += STRATA) {
            size_t first = sex * GROUPS;
            for (size_t i = first; i < first + BAND; i++) dy[k + i] += arrival[i] * ((k == S) - y[k + i]);
            for (size_t i = first + BAND; i < first + GROUPS; i++)
                dy[k + i] += arrival[i] * (y[k + i - BAND] - y[k + i]);
        }
    }
}

/* Walker's choices of ethnicity and activity, as [chooser's kind][partner], for partners with these offers. They are
 * shared out among all ages, or `within` the partner's own. */
static void choose_kinds(const double *restrict offers, int within, double *restrict shares) {
    for (size_t first = 0, end = 0; first < GROUPS; first = end) {
        double all = 0;
        double by_ethnicity[BAND / ACTIVITIES] = {0};
        double by_activity[ACTIVITIES] = {0};
        double by_both[BAND] = {0};
        end = within ? first + BAND : GROUPS;
        for (size_t j = first; j < end; j++) by_both[j % BAND] += offers[j];
        for (size_t k = 0; k < BAND; k++) {
            all += by_both[k];
            by_ethnicity[k / ACTIVITIES] += by_both[k];
            by_activity[k % ACTIVITIES] += by_both[k];
        }
        for (size_t k = 0; k < BAND; k++) {
            double chance = 0.2 / all;
            double ethnicity = 0.3 / by_ethnicity[k / ACTIVITIES];
            double activity = 0.2 / by_activity[k % ACTIVITIES];
            double both = 0.3 / by_both[k];
            for (size_t own = 0; own < BAND; own++) {
                double share = chance + (own / ACTIVITIES == k / ACTIVITIES ? ethnicity : 0) +
                               (own % ACTIVITIES == k % ACTIVITIES ? activity : 0) + (own == k ? both : 0);
                for (size_t j = first + k; j < end; j += BAND) shares[own * GROUPS + j] = share * offers[j];
            }
        }
    }
}

/* The infectious partners of each stratum in a year. Each pair is balanced once, for both sexes. */
static void meet(const double *restrict offers, const double *restrict infectious, double *restrict met) {
    double any_age[SEXES][BAND * GROUPS];
    double set_age[SEXES][BAND * GROUPS];
    for (size_t sex = 0; sex < SEXES; sex++) {
        choose_kinds(offers + !sex * GROUPS, 0, any_age[sex]);
        choose_kinds(offers + !sex * GROUPS, 1, set_age[sex]);
    }
    for (size_t i = 0; i < STRATA; i++) met[i] = 0;
    for (size_t i = 0; i < GROUPS; i++)
        for (size_t own = i / BAND, band = 0; band < BANDS; band++) {
            double reserved = band == own ? 0.5 : band == own + 1 || own == band + 1 ? 0.15 : 0;
            double his_chance = own == 0 || own == BANDS - 1 ? 0.35 : 0.2;
            double her_chance = band == 0 || band == BANDS - 1 ? 0.35 : 0.2;
            double sum = 0;
            for (size_t k = 0, j = band * BAND; k < BAND; k++, j++) {
                double his =
                    his_chance * any_age[0][i % BAND * GROUPS + j] + reserved * set_age[0][i % BAND * GROUPS + j];
                double hers = her_chance * any_age[1][k * GROUPS + i] + reserved * set_age[1][k * GROUPS + i];
                double pairs = sqrt(offers[i] * his * offers[GROUPS + j] * hers);
                sum += pairs * infectious[GROUPS + j];
                met[GROUPS + j] += pairs * infectious[i];
            }
            met[i] += sum;
        }
}

/* The same made open, in people, with deaths from A. Its mixing follows the sizes. rpar: each stratum's partner rate.
 */
DERIVATIVE(open_model) {
    static const double beta[SEXES] = {0.5, 0.7};
    double size[STRATA];
    double offers[STRATA];
    double infectious[STRATA];
    double met[STRATA];
    for (size_t i = 0; i < STRATA; i++) {
        size[i] = y[S + i] + y[E + i] + y[A + i] + y[Y + i] + y[T + i];
        offers[i] = rpar[i] * size[i];
        infectious[i] = (y[A + i] + y[Y + i]) / size[i];
    }
    meet(offers, infectious, met);
    for (size_t sex = 0, first = 0; sex < SEXES; sex++, first += GROUPS) {
        double infections = 0;
        for (size_t i = first; i < first + GROUPS; i++) {
            infections += stiff_flows(y, dy, i, sex, beta[sex] * met[i] / size[i]);
            dy[A + i] -= 0.05 * y[A + i];
        }
        dy[COUNTERS + sex] = infections;
        for (size_t i = 0; i < GROUPS; i++) dy[S + first + i % BAND] += 0.021 * size[first + i];
        for (size_t k = first; k < COUNTERS; k += STRATA) {
            for (size_t i = k; i < k + GROUPS; i++) dy[i] -= 0.202 * y[i];
            for (size_t i = k + BAND; i < k + GROUPS; i++) dy[i] += 0.2 * y[i - BAND];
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
    find_force(BAND, rpar, y, dy);
    for (size_t i = 0; i < SEXES * BAND; i++) dy[i] = dy[i] * (1 - y[i]) - (6 + 0.1) * y[i];
}

/* bench_draws.cfg, in people, as [activity][U, I, A, S, T] and then the infections. */
enum { BETA, LIKE, PSI, SIGMA, NU, MU, RHO, ETA };

static inline void draw_flows(const double *restrict y, double *restrict dy, const double *restrict p,
                              const double *size, const double *entry, double beta, double care) {
    static const double partners[2] = {0.6, 15.6};
    double infectious[2] = {y[1] + y[2] + y[3], y[6] + y[7] + y[8]};
    double by_chance =
        (partners[0] * infectious[0] + partners[1] * infectious[1]) / (partners[0] * size[0] + partners[1] * size[1]);
    double *infections = dy + 10;
    *infections = 0;
    for (size_t g = 0; g < 2; g++, y += 5, dy += 5) {
        double infected = beta * partners[g] * (p[LIKE] * infectious[g] / size[g] + (1 - p[LIKE]) * by_chance) * y[0];
        *infections += infected;
        dy[0] = entry[g] - infected + p[NU] * y[2] + p[RHO] * y[4] - 0.02 * y[0];
        dy[1] = infected - (p[SIGMA] + 0.02) * y[1];
        dy[2] = (1 - p[PSI]) * p[SIGMA] * y[1] - (p[ETA] + p[NU] + 0.02) * y[2];
        dy[3] = p[PSI] * p[SIGMA] * y[1] - (care + 0.02) * y[3];
        dy[4] = p[ETA] * y[2] + care * y[3] - (p[RHO] + 0.02) * y[4];
    }
}

DERIVATIVE(draw_model) {
    draw_flows(y, dy, rpar, (const double[]){510000, 90000}, (const double[]){10200, 1800}, rpar[BETA], rpar[MU]);
}

DERIVATIVE(open_draw_model) {
    double size[2] = {y[0] + y[1] + y[2] + y[3] + y[4], y[5] + y[6] + y[7] + y[8] + y[9]};
    draw_flows(y, dy, rpar, size, (const double[]){12750, 2250}, rpar[BETA] * (1 + 0.005 * *time),
               rpar[MU] / (1 + 500 * (y[3] + y[8]) / (size[0] + size[1])));
}
