// How much error each state may have.
//
// An infection, or one strain or group of it, may all but vanish and then come back. When it does so depends on its
// relative error all the way down. So the absolute tolerance of the infected falls with them, and the relative one too,
// since errors add up along exponential growth and decay. Ages, statuses and sexes are judged together: a young cell
// with nobody infected yet needs no care.
#include "base/numbers.h"
#include "integrate/stepper.h"

#include <math.h>

// Both tolerances start to fall when all the infected are rare. For one compartment of one group, the absolute one
// falls when it is locally rare, and the relative one when it is very rare or far below its own record.
static const double RARE = 1e-4;
static const double LOCALLY_RARE = 3e-5;
static const double VERY_RARE = 3e-7;
static const double FAR_FALLEN = 1e-3;
static const double FILLING_LIFETIMES = 10;
static const double RAREST = 1e-100;
static const double MOST_TIGHTENING = 0.002;
static const double FINEST_RTOL = 1e-14;
// An error in a trigger's instant is a large part of whatever starts then and is read soon after.
static const double CAUTION_WITH_TRIGGERS = 0.05;
// A cell of an open population is judged by its current size, down to these parts of the largest cell: one for a cell
// that starts a stretch empty, and one for a cell that dwindles.
static const double LEAST_FILLING = 1e-3;
static const double LEAST_DWINDLING = 1e-12;

enum { WIDEST = 3 * LANES };

VECTORISED void error_weights(double rtol, double atol, const double *y, double *weights, size_t count) {
#pragma omp simd
    for (size_t i = 0; i < count; i++) weights[i] = 1 / (rtol * fabs(y[i]) + atol);
}

double error_norm(const double *errors, const double *weights, size_t count, double worst_to_typical) {
    double sum = 0;
    double worst = 0;
    weighted_squares(errors, weights, count, &sum, &worst);
    return sqrt(larger(worst / (worst_to_typical * worst_to_typical), sum / (double)count));
}

VECTORISED static void weights_by_cell(double rtol, const double *atol, const double *y, double *weights,
                                       size_t count) {
#pragma omp simd
    for (size_t i = 0; i < count; i++) weights[i] = 1 / (rtol * fabs(y[i]) + atol[i]);
}

// `count` is a constant where this is inlined, so that the peaks stay in registers.
INLINED void peak_over_ages(const System *system, const double *y, size_t compartment, size_t count, double *peaks) {
    double own[WIDEST] = {0};
    for (size_t l = 0; l < system->layer_count; l++) {
        const double *plane = y + plane_start(system, l, compartment);
        for (size_t first = 0; first < system->cells; first += system->layout->others)
#pragma omp simd
            for (size_t i = 0; i < count; i++) own[i] = larger(fabs(plane[first + i]), own[i]);
    }
    copy_numbers(peaks, own, count);
}

// Fills peaks[compartment][other] for the infected compartments, and returns the largest.
VECTORISED static double find_peaks(const System *system, const double *y, double *peaks) {
    size_t others = system->layout->others;
    zero_numbers(peaks, system->compartments * others);
    for (size_t k = 0; k < system->compartments; k++) {
        if (!system->infection->carries[k]) continue;
        double *own = peaks + k * others;
        size_t i = 0;
        for (; i + WIDEST <= others; i += WIDEST) peak_over_ages(system, y + i, k, WIDEST, own + i);
        for (; i + LANES <= others; i += LANES) peak_over_ages(system, y + i, k, LANES, own + i);
        for (; i < others; i++) peak_over_ages(system, y + i, k, 1, own + i);
    }
    return largest_size(peaks, system->compartments * others);
}

// From 1 down. Where nobody is infected there is nothing to follow.
static double rarity(double peak, double rare) { return peak > 0 && peak < rare ? larger(peak, RAREST) / rare : 1; }

// Multiplies each cell by 1 over its size, which is in `sizes`.
VECTORISED static void divide_by_sizes(const Stretch *stretch, const double *y, double *out) {
    const System *system = stretch->system;
    for (size_t p = 0; p < system->layer_count * system->compartments; p++)
        set_products(out + p * system->cells, y + p * system->cells,
                     stretch->sizes + system->layers[p / system->compartments].side * system->cells, system->cells);
}

void stretch_note_start(const Stretch *stretch, const double *y) {
    const System *system = stretch->system;
    find_peaks(system, y, stretch->first_peaks);
    if (!system->open) return;
    system_cell_sums(system, y, stretch->sizes);
    for (size_t c = 0; c < system->layout->sides * system->cells; c++)
        stretch->least_sizes[c] = stretch->sizes[c] > 0 ? LEAST_DWINDLING : LEAST_FILLING;
}

// Puts one compartment's absolute tolerances in the system's `by_cell`. False if they would all be `atol`.
static bool spread_rare_atol(const Stretch *stretch, const double *peaks, double highest, double atol) {
    const System *system = stretch->system;
    size_t others = system->layout->others;
    double overall = rarity(highest, RARE);
    bool rare = false;
    for (size_t other = 0; other < others; other++) {
        double local = stretch->precise ? 1 : rarity(peaks[other], LOCALLY_RARE);
        system->by_cell[other] = atol * (local < overall ? local : overall);
        rare |= system->by_cell[other] < atol;
    }
    for (size_t filled = others; rare && filled < system->cells; filled *= 2)
        copy_numbers(system->by_cell + filled, system->by_cell,
                     2 * filled < system->cells ? filled : system->cells - filled);
    return rare;
}

// `weights` may be `y`.
static void weigh_fractions(const Stretch *stretch, double caution, const double *y, double *weights) {
    const System *system = stretch->system;
    size_t others = system->layout->others;
    double *peaks = stretch->peaks;
    double highest = find_peaks(system, y, peaks);
    // A compartment that started empty is small only because it has not had time to fill.
    for (size_t i = 0; stretch->time * stretch->fastest < FILLING_LIFETIMES && i < system->compartments * others; i++)
        if (stretch->first_peaks[i] == 0) peaks[i] = 0;
    // All states tighten together, or the errors allowed in some would swamp the others. One period needs none of it.
    double strict = rarity(highest, RARE);
    for (size_t i = 0; i < system->compartments * others; i++) {
        stretch->record_peaks[i] = larger(peaks[i], stretch->record_peaks[i]);
        double rare = larger(FAR_FALLEN * stretch->record_peaks[i], VERY_RARE);
        if (peaks[i] < strict * rare) strict = fmin(strict, rarity(peaks[i], rare));
    }
    strict = stretch->precise ? 1 : larger(strict, MOST_TIGHTENING);
    double rtol = larger(caution * strict * stretch->settings.rtol, FINEST_RTOL);
    double atol = strict * stretch->settings.atol;
    for (size_t k = 0; k < system->compartments; k++) {
        bool rare = system->infection->carries[k] && spread_rare_atol(stretch, peaks + k * others, highest, atol);
        for (size_t at = plane_start(system, 0, k); at < system->size; at += system->compartments * system->cells)
            if (rare)
                weights_by_cell(rtol, system->by_cell, y + at, weights + at, system->cells);
            else
                error_weights(rtol, atol, y + at, weights + at, system->cells);
    }
}

void stretch_error_weights(const Stretch *stretch, double caution, const double *y, double *weights) {
    const System *system = stretch->system;
    if (stretch->triggered) caution *= CAUTION_WITH_TRIGGERS;
    if (!system->open) {
        weigh_fractions(stretch, caution, y, weights);
        return;
    }
    size_t cells = system->layout->sides * system->cells;
    system_cell_sums(system, y, stretch->sizes);
    double largest = largest_size(stretch->sizes, cells);
    largest = largest > 0 ? larger(largest, RAREST) : 1;
    for (size_t c = 0; c < cells; c++)
        stretch->sizes[c] = 1 / larger(stretch->sizes[c], stretch->least_sizes[c] * largest);
    divide_by_sizes(stretch, y, weights);
    weigh_fractions(stretch, caution, weights, weights);
    divide_by_sizes(stretch, weights, weights);
}
