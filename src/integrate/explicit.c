// An explicit Runge-Kutta stepper, for systems that are not stiff. It restarts at no cost. Most of its time goes on
// sums of vectors, and ARKODE's stepper is slower for the copies and repeated sums that it makes.
#include "base/numbers.h"
#include "integrate/pairs.h"
#include "integrate/stepper.h"

#include <math.h>

// How far one cell's error may exceed the typical one. Results average a band's cells, so many cells allow more.
static const double WORST_TO_TYPICAL = 8;
// The longest stable step, times the fastest rate.
static const double STABLE_STEP = 3;
// The estimate is the error of the lower order, and the higher is kept. With constant rates it may be this many
// times rtol.
static const double LEEWAY = 2;
// A period's value is a difference of totals, so a counter whose rate moves needs more care than its total shows.
static const double CAUTION_WITH_COUNTERS = 0.1;
// A step across a kink has far more error than the method estimates.
static const double CAUTION_AT_KINKS = 0.05;
// The next step, as a part of the longest that the error would allow, and the bounds on it as a part of the last.
static const double SAFETY = 0.9;
static const double MOST_GROWTH = 20;
static const double MOST_SHRINKING = 0.1;

typedef struct {
    Stretch *stretch;
    const Pair *pair;
    size_t length; // with the counters
    double worst_to_typical;
    double *before, *state; // at the two ends of the last step
    double *slopes[MOST_STAGES];
    double *weights, *errors;
    double time;        // that the steps have reached
    double taken, next; // the lengths of the last step, and of the next to try
    double stable;
    size_t steps; // in this stretch
} Explicit;

static void *create(Context *ctx, Stretch *stretch) {
    const System *system = stretch->system;
    size_t length = system->size + (stretch->counts ? system->counter_size : 0);
    double cells_in_band = (double)system->layout->ages / (double)system->layout->bands;
    Explicit *self = NEW(ctx, Explicit, 1);
    *self = (Explicit){.stretch = stretch,
                       .pair = stretch->precise ? &PAIR_FEHLBERG : &PAIR_TSITOURAS,
                       .length = length,
                       .worst_to_typical = WORST_TO_TYPICAL * (stretch->precise ? 1 : sqrt(cells_in_band)),
                       .before = NEW(ctx, double, length),
                       .state = NEW(ctx, double, length),
                       .weights = NEW(ctx, double, length),
                       .errors = NEW(ctx, double, length)};
    for (size_t stage = 0; stage < self->pair->stages; stage++) self->slopes[stage] = NEW(ctx, double, length);
    return self;
}

static bool find_slope(const Explicit *self, double time, const double *y, size_t stage) {
    Stretch *stretch = self->stretch;
    double *slope = self->slopes[stage];
    return stretch_set_time(stretch, time) &&
           system_derivative(stretch->system, y, slope, stretch->counts ? slope + stretch->system->size : NULL);
}

static bool restart(void *memory, const double *state, double longest) {
    Explicit *self = memory;
    const Stretch *stretch = self->stretch;
    copy_numbers(self->state, state, self->length);
    self->stable = STABLE_STEP / larger(stretch->fastest, 1e-9);
    double first = self->steps && !stretch->precise ? self->time / (double)self->steps : self->stable / 10;
    // At a rough tolerance, the eighth order can take a whole stable step at once.
    if (stretch->precise && stretch->settings.rtol >= 1e-6) first = self->stable;
    self->next = fmin(first, longest);
    self->time = 0;
    self->steps = 0;
    return find_slope(self, 0, self->state, self->pair->stages - 1);
}

static void weigh(const Explicit *self) {
    const Stretch *stretch = self->stretch;
    size_t size = stretch->system->size;
    bool plain = !stretch->precise && !stretch->moving && !stretch->system->live;
    double caution = contacts_have_kinks(stretch->system->contacts, stretch->moving) ? CAUTION_AT_KINKS
                     : plain                                                         ? LEEWAY
                                                                                     : 1;
    stretch_error_weights(stretch, caution, self->state, self->weights);
    error_weights((stretch->moving ? CAUTION_WITH_COUNTERS : 1) * stretch->settings.rtol, stretch->settings.atol,
                  self->state + size, self->weights + size, self->length - size);
}

// out = start + years times the sum of factors[k] * slopes[k]. `start` may be NULL.
static void add_slopes(const Explicit *self, const double *start, double years, const double *factors, size_t length,
                       double *out) {
    double kept[MOST_STAGES + 1] = {1};
    const double *vectors[MOST_STAGES + 1] = {start};
    size_t terms = start != NULL;
    for (size_t stage = 0; stage < self->pair->stages; stage++) {
        if (factors[stage] == 0) continue;
        kept[terms] = years * factors[stage];
        vectors[terms++] = self->slopes[stage];
    }
    linear_combination(out, kept, vectors, terms, length);
}

// From `before` into `y`, with all the slopes but the last. The counters feed nothing back, so only the end has them.
static bool go_through_stages(const Explicit *self, double start, double years, double *y) {
    const Pair *pair = self->pair;
    size_t last = pair->stages - 1;
    for (size_t stage = 1; stage < last; stage++) {
        add_slopes(self, self->before, years, pair->a[stage], self->stretch->system->size, y);
        if (!find_slope(self, start + pair->c[stage] * years, y, stage)) return false;
    }
    add_slopes(self, self->before, years, pair->a[last], self->length, y);
    return true;
}

static bool try_step(Explicit *self, double end, double *error) {
    if (!go_through_stages(self, self->time, self->taken, self->state) ||
        !find_slope(self, end, self->state, self->pair->stages - 1))
        return false;
    add_slopes(self, NULL, self->taken, self->pair->error, self->length, self->errors);
    *error = error_norm(self->errors, self->weights, self->length, self->worst_to_typical);
    return true;
}

static void swap_vectors(double **a, double **b) {
    double *first = *a;
    *a = *b;
    *b = first;
}

static bool step(void *memory, double limit, double *time) {
    Explicit *self = memory;
    weigh(self);
    swap_vectors(&self->before, &self->state);
    swap_vectors(&self->slopes[0], &self->slopes[self->pair->stages - 1]);
    for (int tries = 0; tries < MOST_RETRIES; tries++) {
        double error = 0;
        double wanted = fmin(self->next, self->stable);
        bool lands = self->time + 1.01 * wanted >= limit;
        double end = lands ? limit : self->time + wanted;
        self->taken = lands ? limit - self->time : wanted;
        if (!try_step(self, end, &error)) return false;
        // An error that is not a number shrinks the step as far as any.
        double change = larger(SAFETY * pow(error + 1e-30, -1 / self->pair->order), MOST_SHRINKING);
        self->next = self->taken * fmin(change, !tries ? MOST_GROWTH : error <= 1 ? 1 : 0.3);
        if (!(error <= 1)) continue;
        self->steps++;
        *time = self->time = end;
        return true;
    }
    return false;
}

static bool state_at(void *memory, double time, double *state) {
    const Explicit *self = memory;
    if (time >= self->time) {
        copy_numbers(state, self->state, self->length);
        return true;
    }
    double part = larger(1 - (self->time - time) / self->taken, 0);
    if (!self->pair->curve) return go_through_stages(self, self->time - self->taken, part * self->taken, state);
    double factors[MOST_STAGES] = {0};
    for (size_t stage = 0; stage < self->pair->stages; stage++)
        for (size_t power = CURVE_DEGREE; power--;)
            factors[stage] = (factors[stage] + self->pair->curve[stage][power]) * part;
    add_slopes(self, self->before, self->taken, factors, self->length, state);
    return true;
}

const Stepper STEPPER_EXPLICIT = {"explicit", "Runge-Kutta of order 5", create, restart, step, state_at};
