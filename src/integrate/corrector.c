#include "integrate/corrector.h"

#include "base/numbers.h"
#include "integrate/blocks.h"

#include <cvode/cvode.h>
#include <math.h>

enum { MOST_ITERATIONS = 3, MOST_DIRECTIONS = 12 };
// For how many solutions the blocks are kept, and a measured contraction is believed.
enum { BLOCKS_LAST = 20, CONTRACTION_LASTS = 6 };
// The part of Newton's tolerance that a linear solution may miss by, and how far one entry may exceed the typical one.
static const double LINEAR_PART = 0.05;
static const double LINEAR_WORST_TO_TYPICAL = 10;
// How many times the error may exceed a residual that is solved by the blocks, before the tolerance allows for it.
static const double MOST_HIDDEN = 10;
// A gain that follows the state may undo a loss. That hides too much only where the loss is faster than this.
static const double FAST_LOSS = 800;
// A difference of two sums of squares may be wrong by this part of them.
static const double ROUNDING = 1e-12;

// The equation is x = gamma f(predicted + x) - known, so Newton's matrix is 1 / gamma - J. Its products are
// taken with the opposite sign, which saves a pass over the state.
typedef struct {
    struct _generic_SUNNonlinearSolver solver;
    struct _generic_SUNNonlinearSolver_Ops operations;
    Stretch *stretch;
    size_t size;
    bool exact; // the Jacobian's products need no differences
    Blocks *blocks;
    const double *y, *dy, *weights; // of this iteration
    double gamma;
    double factored_gamma;
    size_t blocks_age;
    double strictness;  // what the linear tolerance is divided by
    double contraction; // the part of a residual that a solution by the blocks alone leaves
    size_t contraction_age;
    double convergence; // the part of an error that one of Newton's iterations leaves
    double converged_gamma;
    size_t convergence_age;
    double *residual, *change, *nudged;
    double *directions[MOST_DIRECTIONS], *images[MOST_DIRECTIONS];
} Corrector;

static void add_two(const Corrector *self, double *out, double a, const double *x, double b, const double *y) {
    linear_combination(out, (double[]){a, b}, (const double *[]){x, y}, 2, self->size);
}

static double squares_of(const Corrector *self, const double *v) {
    return weighted_sum_of_squares(v, self->weights, self->size);
}

// The fastest movement whose losses the blocks hold without its gains.
static double fastest_left_out(const Stretch *stretch, bool linked) {
    const System *system = stretch->system;
    if (system->live && stretch->fastest > FAST_LOSS) return stretch->fastest;
    size_t cells = system->layout->sides * system->cells;
    double rate =
        system->moves_count || (system->turnover_count && !linked) ? largest_size(system->redrawing, cells) : 0;
    for (size_t f = 0; system->detours && f < system->infection->flow_count; f++)
        for (size_t l = 0; system->infection->flows[f].destination && l < system->layer_count; l++)
            rate = larger(rate, largest_size(system->layers[l].rate[f], system->cells));
    return rate;
}

static void factor(Corrector *self) {
    const System *system = self->stretch->system;
    size_t cells = system->layout->sides * system->cells;
    // The cells can be taken apart only while a step is short beside ageing and turnover.
    double exchange = (system->open ? 0 : largest_size(system->redrawing, cells)) + system_fastest_ageing(system);
    bool linked = !system->cohort && self->gamma * exchange > 1;
    blocks_factor(self->blocks, 1 / self->gamma, linked);
    // The blocks take those who move for lost, so they shrink an error that both ends of the move share.
    self->strictness = larger(self->gamma * fastest_left_out(self->stretch, linked) / MOST_HIDDEN, 1);
    self->contraction *= larger(self->gamma / self->factored_gamma, 1);
    self->factored_gamma = self->gamma;
    self->blocks_age = 0;
}

// The nudge is as large as the tolerance. The mixing is held: Newton's method needs no more than a likeness.
static bool difference_along(const Corrector *self, const double *v, double length, double *out) {
    System *system = self->stretch->system;
    double typical = larger(length / sqrt((double)self->size), 1e-300);
    add_two(self, self->nudged, 1, self->y, 1 / typical, v);
    system->holds_mixing = true;
    bool ok = system_derivative(system, self->nudged, out, NULL);
    system->holds_mixing = false;
    add_two(self, out, 1, out, -1, self->dy);
    add_two(self, out, typical, out, -1 / self->gamma, v);
    return ok;
}

// J - 1 / gamma times `v`, whose norm is `length`, and then solved by the blocks. That is nearly -v.
static bool apply_matrix(const Corrector *self, const double *v, double length, double *out) {
    if (self->exact)
        system_jacobian_times(self->stretch->system, self->y, 1 / self->gamma, v, out);
    else if (!difference_along(self, v, length, out))
        return false;
    blocks_solve(self->blocks, out);
    return true;
}

typedef enum { SOLVED, UNSOLVED, BROKEN } Outcome;

// The generalised conjugate residual method, from `residual` into `change`. A residual that is solved by the blocks is
// itself nearly the change that is still wanted, so adding it is a last iteration that costs nothing.
static Outcome solve_linear(Corrector *self, double tolerance) {
    double squares[MOST_DIRECTIONS];
    double factors[MOST_DIRECTIONS + 1];
    const double *vectors[MOST_DIRECTIONS + 1];
    blocks_solve(self->blocks, self->residual);
    double left = squares_of(self, self->residual);
    double gain = self->contraction_age++ < CONTRACTION_LASTS ? fmin(2 * self->contraction, 1) : 1;
    size_t used = 0;
    for (; !(gain * sqrt(left) <= tolerance); used++) {
        if (used == MOST_DIRECTIONS || !isfinite(left)) return UNSOLVED;
        double *direction = self->residual;
        double *image = self->images[used];
        self->residual = self->directions[used];
        vectors[used] = self->directions[used] = direction;
        if (!apply_matrix(self, direction, sqrt(left), image)) return BROKEN;
        Products of_image = weighted_products(image, direction, self->weights, self->size);
        double along = of_image.crossed;
        self->contraction = larger(sqrt(fabs(of_image.squares + 2 * along + left) / left), 0.8 * self->contraction);
        self->contraction_age = 0;
        gain = fmin(2 * self->contraction, 1);
        double overlaps[MOST_DIRECTIONS];
        for (size_t k = 0; k < used; k++) {
            overlaps[k] = weighted_products(image, self->images[k], self->weights, self->size).crossed / squares[k];
            add_scaled(image, -overlaps[k], self->images[k], self->size);
        }
        squares[used] = used ? squares_of(self, image) : of_image.squares;
        factors[used] = -along / squares[used];
        // One direction is usually enough, and Pythagoras tells what it leaves.
        if (!used && gain < 1 && gain * sqrt(larger(ROUNDING * left, left + factors[0] * along)) <= tolerance) {
            add_two(self, self->change, 1 + factors[0], direction, factors[0], image);
            return SOLVED;
        }
        add_two(self, self->residual, 1, direction, factors[used], image);
        for (size_t k = 0; k < used; k++) add_scaled(direction, -overlaps[k], self->directions[k], self->size);
        left = squares_of(self, self->residual);
    }
    factors[used] = 1;
    vectors[used] = self->residual;
    linear_combination(self->change, factors, vectors, used + (gain < 1 || !used), self->size);
    return SOLVED;
}

static bool strays(double gamma, double from, double part) { return !(fabs(gamma - from) <= part * from); }

// What CVODE hands over for one step.
typedef struct {
    double time, known_factor;
    N_Vector predicted, y, dy, known;
} Prediction;

static Outcome iterate(Corrector *self, const Prediction *step, N_Vector correction, N_Vector weights,
                       double tolerance) {
    double *x = vector_numbers(correction);
    double *dy = vector_numbers(step->dy);
    double linear_tolerance = LINEAR_PART * tolerance * fmin(LINEAR_WORST_TO_TYPICAL, sqrt((double)self->size));
    double last = 0;
    self->y = vector_numbers(step->predicted);
    self->dy = dy;
    for (size_t done = 0; done < MOST_ITERATIONS; done++) {
        if (done) N_VLinearSum(1, step->predicted, 1, correction, step->y);
        if (done) self->y = vector_numbers(step->y);
        if (!stretch_set_time(self->stretch, step->time) ||
            !system_derivative(self->stretch->system, self->y, dy, NULL))
            return BROKEN;
        if (self->blocks_age++ >= BLOCKS_LAST || strays(self->gamma, self->factored_gamma, 0.03)) factor(self);
        linear_combination(self->residual, (double[]){1, -step->known_factor / self->gamma, -1 / self->gamma},
                           (const double *[]){dy, vector_numbers(step->known), x}, done ? 3 : 2, self->size);
        self->change = done ? self->nudged : x;
        Outcome outcome = solve_linear(self, linear_tolerance / self->strictness);
        if (outcome != SOLVED) return outcome;
        if (done) add_scaled(x, 1, self->change, self->size);
        VectorRoom room;
        double size = N_VWrmsNorm(vector_over(&room, correction, self->change), weights);
        if (done) self->convergence = larger(size / last, 0.3 * self->convergence);
        if (size * fmin(self->convergence, 1) <= tolerance) return SOLVED;
        if (done && !(size <= 2 * last)) break;
        last = size;
    }
    return UNSOLVED;
}

static int solve(SUNNonlinearSolver solver, UNUSED N_Vector start, N_Vector correction, N_Vector weights,
                 double tolerance, UNUSED sunbooleantype set_up, void *memory) {
    Corrector *self = solver->content;
    Prediction step;
    void *user = NULL;
    if (CVodeGetNonlinearSystemData(memory, &step.time, &step.predicted, &step.y, &step.dy, &self->gamma,
                                    &step.known_factor, &step.known, &user))
        return CV_NLS_FAIL;
    self->weights = vector_numbers(weights);
    // As in CVODE's own corrector, the rate of convergence is measured afresh from time to time.
    if (self->convergence_age++ >= BLOCKS_LAST || strays(self->gamma, self->converged_gamma, 0.3)) {
        self->convergence = 1;
        self->converged_gamma = self->gamma;
        self->convergence_age = 0;
    }
    Outcome outcome = iterate(self, &step, correction, weights, tolerance);
    if (outcome == UNSOLVED) corrector_restart(solver);
    return outcome == SOLVED ? 0 : outcome == UNSOLVED ? SUN_NLS_CONV_RECVR : CV_RHSFUNC_FAIL;
}

void corrector_restart(SUNNonlinearSolver corrector) {
    Corrector *self = corrector->content;
    self->blocks_age = self->convergence_age = BLOCKS_LAST;
    self->contraction_age = CONTRACTION_LASTS;
    self->contraction = 0;
    self->factored_gamma = 1;
}

static SUNNonlinearSolver_Type type_of(UNUSED SUNNonlinearSolver solver) { return SUNNONLINEARSOLVER_ROOTFIND; }
// CVODE insists on this. Its residual takes more passes over the state than ours, and is not used.
static int ignore_residual(UNUSED SUNNonlinearSolver solver, UNUSED SUNNonlinSolSysFn residual) { return 0; }

SUNNonlinearSolver corrector_new(Context *ctx, SUNContext sundials, Stretch *stretch) {
    const System *system = stretch->system;
    Corrector *self = NEW(ctx, Corrector, 1);
    *self = (Corrector){.solver = {.content = self, .ops = &self->operations, .sunctx = sundials},
                        .operations = {.gettype = type_of, .solve = solve, .setsysfn = ignore_residual},
                        .stretch = stretch,
                        .size = system->size,
                        .exact = !system->live && !system->detours,
                        .blocks = blocks_new(ctx, system),
                        .residual = NEW(ctx, double, system->size),
                        .nudged = NEW(ctx, double, system->size)};
    for (size_t k = 0; k < MOST_DIRECTIONS; k++) {
        self->directions[k] = NEW(ctx, double, system->size);
        self->images[k] = NEW(ctx, double, system->size);
    }
    return &self->solver;
}
