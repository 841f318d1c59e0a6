#include "integrate/rosenbrock.h"

#include "base/numbers.h"

#include <math.h>

enum { STAGES = 8, MOST_STEPS = 20000 };
static const double GAMMA = 0.19;
// In Hairer and Wanner's form: stage i is taken at y + sum A_ij k_j, and sum C_ij k_j / h joins its right side. The
// last two stages start from the end of the one before, and the last one's k is the error.
static const double A[STAGES][STAGES - 1] = {
    {0},
    {2},
    {3.040894194418781, 1.041747909077569},
    {2.576417536461461, 1.622083060776640, -0.9089668560264532},
    {2.760842080225597, 1.446624659844071, -0.3036980084553738, 0.2877498600325443},
    {-14.09640773051259, 6.925207756232704, -41.47510893210728, 2.343771018586405, 24.13215229196062},
};
static const double C[STAGES][STAGES - 1] = {
    {0},
    {-10.31323885133993},
    {-21.04823117650003, -7.234992135176716},
    {32.22751541853323, -4.943732386540191, 19.44922031041879},
    {-20.69865579590063, -8.816374604402768, 1.260436877740897, -0.7495647613787146},
    {-46.22004352711257, -17.49534862857472, -289.6389582892057, 93.60855400400906, 318.3822534212147},
    {34.20013733472935, -14.15535402717690, 57.82335640988400, 25.83362985412365, 1.408950972071624,
     -6.551835421242162},
    {42.57076742291101, -13.80770672017997, 93.98938432427124, 18.77919633714503, -31.58359187223370,
     -6.685968952921985, -5.810979938412932},
};
static const size_t LAST_COMBINED = 5;
// The estimate is of the fourth order, and it is the worst entry's, so a step is allowed this many times rtol.
static const double LEEWAY = 20;
static const double RAREST = 1e-100;
// A period's value is a difference of totals, so a counter is judged beside a small part of its total.
static const double PART_OF_TOTAL = 0.05;

#define EACH_LANE _Pragma("omp simd") for (size_t d = 0; d < parts * LANES; d++)

Rosenbrock rosenbrock_new(Context *ctx, Script *script, size_t draws) {
    const System *system = script->lanes[0].system;
    SolverSettings settings = system->instance->model->solver;
    size_t n = script->unknowns;
    Rosenbrock self = {.script = script,
                       .draws = draws,
                       .rtol = larger(LEEWAY * settings.rtol, 1e-12),
                       .atol = NEW(ctx, double, n),
                       .part = NEW(ctx, double, n),
                       .state = NEW(ctx, Row, n),
                       .stages = NEW(ctx, Row, STAGES * n)};
    for (size_t i = 0; i < n; i++) {
        // When a rare infection comes back depends on its relative error, all the way down. An open population may
        // dwindle too.
        bool relative = i < script->states &&
                        (system->open || system->infection->carries[i / system->cells % system->compartments]);
        self.atol[i] = relative ? RAREST : settings.atol;
        self.part[i] = i < script->states ? 1 : PART_OF_TOTAL;
    }
    return self;
}

// `stage` and `parts` are constants where these are inlined.
INLINED void take_stage(const Rosenbrock *self, size_t stage, const Row *per_step, size_t parts) {
    const Script *script = self->script;
    size_t n = script->unknowns;
    for (size_t i = 0; stage && i < n; i++)
        for (size_t p = 0; p < parts; p++) {
            Lanes at = stage > LAST_COMBINED
                           ? PART_OF(script->at + i, p) + PART_OF(self->stages + i * STAGES + stage - 1, p)
                           : PART_OF(self->state + i, p);
            for (size_t j = 0; stage <= LAST_COMBINED && j < stage; j++)
                at += A[stage][j] * PART_OF(self->stages + i * STAGES + j, p);
            PART_OF(script->at + i, p) = at;
        }
    if (stage) reel_play(script->derivative, script->rows, self->draws);
    for (size_t i = 0; i < n; i++)
        for (size_t p = 0; p < parts; p++) {
            Lanes sum = {0};
            for (size_t j = 0; j < stage; j++) sum += C[stage][j] * PART_OF(self->stages + i * STAGES + j, p);
            PART_OF(script->right_side + i, p) =
                sum * PART_OF(per_step, p) + PART_OF(script->rows + script->rates[i], p);
        }
    reel_play(script->solve, script->rows, self->draws);
    for (size_t i = 0; i < n; i++)
        for (size_t p = 0; p < parts; p++)
            PART_OF(self->stages + i * STAGES + stage, p) = PART_OF(script->rows + script->solution[i], p);
}

// The derivative at the state, and the guards' verdict on it.
INLINED void look_at_state(Rosenbrock *self, size_t parts) {
    const Script *script = self->script;
    for (size_t i = 0; i < script->unknowns; i++)
        for (size_t p = 0; p < parts; p++) PART_OF(script->at + i, p) = PART_OF(self->state + i, p);
    reel_play(script->derivative, script->rows, self->draws);
    for (const Guard *guard = script->guards; guard != PAST(script->guards, script->guard_count); guard++) {
        const double *value = script->rows[guard->slot].of;
        EACH_LANE self->failed.of[d] =
            ((value[d] >= guard->least) & (value[d] <= guard->most)) ? self->failed.of[d] : 1;
    }
    EACH_LANE self->left.of[d] = self->failed.of[d] > 0 ? 0 : self->left.of[d];
}

// The largest error over what is allowed. What is not a number counts as far too large.
INLINED Row find_error(const Rosenbrock *self, size_t parts) {
    const Script *script = self->script;
    double first_atol = script->lanes[0].system->instance->model->solver.atol;
    Row worst = {{0}};
    for (size_t i = 0; i < script->states + script->counted; i++) {
        const double *before = self->state[i].of;
        const double *miss = self->stages[i * STAGES + STAGES - 1].of;
        double *after = script->at[i].of;
        double atol = self->atol[i];
        double part = self->part[i];
        double rtol = self->rtol;
        EACH_LANE {
            double size = larger(part * larger(fabs(before[d]), fabs(after[d])), fabs(after[d] - before[d]));
            // What starts from nothing is small only because it has not had time to fill.
            double error = fabs(miss[d]) / (rtol * size + (before[d] == 0 ? first_atol : atol));
            worst.of[d] = larger(error < 1e10 ? error : 1e10, worst.of[d]);
        }
    }
    return worst;
}

INLINED void take_step(Rosenbrock *self, size_t parts) {
    const Script *script = self->script;
    size_t n = script->unknowns;
    Row years;
    Row per_step;
    EACH_LANE {
        double left = self->left.of[d];
        double step = self->step.of[d] < self->longest.of[d] ? self->step.of[d] : self->longest.of[d];
        years.of[d] = ((left > 0) & (left < 1.05 * step)) ? left : step;
        per_step.of[d] = 1 / years.of[d];
    }
    for (size_t i = 0; i < n; i++)
        for (size_t p = 0; p < parts; p++) PART_OF(script->shift + i, p) = PART_OF(&per_step, p) * (1 / GAMMA);
    reel_play(script->factor, script->rows, self->draws);
#pragma GCC unroll 8
    for (size_t stage = 0; stage < STAGES; stage++) take_stage(self, stage, &per_step, parts);
    Row error = find_error(self, parts);
    Row taken;
    EACH_LANE {
        bool going = self->left.of[d] > 0;
        bool good = going & (error.of[d] <= 1);
        // Square roots vectorise, and a power of 3/16 is near enough to 1/5.
        double root = sqrt(sqrt(sqrt(error.of[d] + 1e-10)));
        double factor = larger(0.88 / (root * sqrt(root)), 0.1);
        double next = years.of[d] * (factor < 6 ? factor : 6);
        // A step that was cut short to land says little about the next.
        self->step.of[d] = !going                                       ? self->step.of[d]
                           : (good & (years.of[d] == self->left.of[d])) ? larger(next, self->step.of[d])
                                                                        : next;
        self->left.of[d] -= good ? years.of[d] : 0;
        self->failed.of[d] = (going & (next < 1e-14)) ? 1 : self->failed.of[d];
        taken.of[d] = good;
    }
    for (size_t i = 0; i < n; i++) {
        double *state = self->state[i].of;
        const double *after = script->at[i].of;
        const double *last = self->stages[i * STAGES + STAGES - 1].of;
        EACH_LANE state[d] = taken.of[d] > 0 ? after[d] + last[d] : state[d];
    }
}

INLINED void advance(Rosenbrock *self, size_t parts) {
    for (int steps = 0;; steps++) {
        look_at_state(self, parts);
        if (largest_size(self->left.of, self->draws) == 0) return;
        for (size_t d = 0; steps == MOST_STEPS && d < self->draws; d++)
            if (self->left.of[d] > 0) self->failed.of[d] = 1;
        take_step(self, parts);
    }
}

VECTORISED void rosenbrock_advance(Rosenbrock *self) {
    if (self->draws > ABREAST / 2)
        advance(self, PARTS);
    else
        advance(self, PARTS / 2);
}
