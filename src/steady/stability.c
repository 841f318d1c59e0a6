// Whether a small disturbance of a steady state grows.
//
// Arnoldi's method runs on an operator whose eigenvalues lie outside the unit circle just for such disturbances: the
// map over one period under cohort ageing, and otherwise (s + J) / (s - J). Its polynomials q_j also bound what it has
// not seen: a mode with the eigenvalue z makes up at most 1 / sqrt(sum |q_j(z)|^2) of the starting vector. So it can
// stop once that is small all round the circle.
#include "base/numbers.h"
#include "base/statistics.h"
#include "steady/tangent.h"

#include <complex.h>
#include <gsl/gsl_eigen.h>
#include <math.h>

enum { ANGLES = 33, CYCLES = 4 };
// The most that an unstable mode could make up of the starting vector, and go unseen.
static const double UNSEEN = 1e-3;
// Growth slower than this, a year, cannot be told from none.
static const double SLOWEST_GROWTH = 1e-5;
static const double PERIOD_NUDGE = 1e-5;

typedef struct {
    Steady *steady;
    Tangent tangent;
    double *work;
    Krylov *krylov;
    bool solved; // every linear system so far
} Test;

static bool apply_cayley(void *user, const double *v, double *out) {
    Test *test = user;
    size_t size = test->steady->system->size;
    double reduction = steady_is_direct(test->steady) ? 1e-9 : 1e-7;
    set_products(test->work, v, test->tangent.scale, size);
    if (!tangent_solve(&test->tangent, test->work, out, &reduction)) return false;
    test->solved &= reduction < 1e-5;
    linear_combination(out, (double[]){2 * test->tangent.shift, -1}, (const double *[]){out, v}, 2, size);
    return true;
}

// The tangent's `derivative` holds the state's own image.
static bool apply_period(void *user, const double *v, double *out) {
    const Test *test = user;
    const Tangent *tangent = &test->tangent;
    size_t size = test->steady->system->size;
    double step = PERIOD_NUDGE / largest_size(v, size);
    for (size_t i = 0; i < size; i++) test->work[i] = tangent->y[i] + step * v[i] * tangent->scale[i];
    if (!steady_next_period(test->steady, test->work, out)) return false;
    for (size_t i = 0; i < size; i++) out[i] = (out[i] - tangent->derivative[i]) / (step * tangent->scale[i]);
    return true;
}

static bool rules_out_circle(const Krylov *krylov, size_t size, double complex *q) {
    for (int angle = 0; angle < ANGLES; angle++) {
        double complex z = cexp(I * M_PI * angle / (ANGLES - 1));
        double sum = 1;
        q[0] = 1;
        for (size_t j = 0; j < size; j++) {
            const double *column = krylov_column(krylov, j);
            q[j + 1] = z * q[j];
            for (size_t i = 0; i <= j; i++) q[j + 1] -= column[i] * q[i];
            q[j + 1] /= column[j + 1];
            sum += creal(q[j + 1] * conj(q[j + 1]));
        }
        if (sum * UNSEEN * UNSEEN < 1) return false;
    }
    return true;
}

// The growth rate and the angular frequency that go with an eigenvalue of the operator.
static double complex rate_of(const Test *test, double complex value) {
    const System *system = test->steady->system;
    return system->cohort ? clog(value) / system->period : test->tangent.shift * (value - 1) / (value + 1);
}

typedef struct {
    double complex rate; // of the fastest mode that is known to grow, or 0
    bool doubt;          // another may grow; `work` then holds it
} Modes;

static void free_workspace(void *workspace) { gsl_eigen_nonsymmv_free(workspace); }

static Modes find_modes(const Test *test, size_t size) {
    Context *ctx = test->steady->ctx;
    Mark mark = context_mark(ctx);
    double *matrix = NEW(ctx, double, size *size);
    double complex *values = NEW(ctx, double complex, size + size * size);
    double complex *vectors = values + size;
    for (size_t j = 0; j < size; j++)
        for (size_t i = 0; i <= j + 1 && i < size; i++) matrix[i * size + j] = krylov_column(test->krylov, j)[i];
    gsl_matrix_view view = gsl_matrix_view_array(matrix, size, size);
    gsl_vector_complex_view value_view = gsl_vector_complex_view_array((double *)values, size);
    gsl_matrix_complex_view vector_view = gsl_matrix_complex_view_array((double *)vectors, size, size);
    bool failed = gsl_eigen_nonsymmv(&view.matrix, &value_view.vector, &vector_view.matrix,
                                     context_own(ctx, gsl_eigen_nonsymmv_alloc(size), free_workspace));
    Modes modes = {0, failed};
    for (size_t m = 0; !failed && m < size; m++) {
        double complex rate = rate_of(test, values[m]);
        double outside = cabs(values[m]) - 1;
        if (!(creal(rate) > SLOWEST_GROWTH && outside > 1e-6)) continue;
        double residual = krylov_column(test->krylov, size - 1)[size] * cabs(vectors[(size - 1) * size + m]);
        if (residual < 1e-4 * outside) {
            if (creal(rate) > creal(modes.rate)) modes.rate = rate;
        } else if (!modes.doubt) {
            modes.doubt = true;
            for (size_t i = 0; i < size; i++) matrix[i] = creal(vectors[i * size + m]) + cimag(vectors[i * size + m]);
            krylov_combine(test->krylov, size, matrix, test->work);
        }
    }
    context_release(ctx, mark);
    return modes;
}

// From the vector in `work`.
static bool run_arnoldi(Test *test, double complex *polynomials, Modes *modes) {
    Operator matrix = {test->steady->system->cohort ? apply_period : apply_cayley, test};
    size_t most = krylov_most(test->krylov);
    krylov_begin(test->krylov, test->work);
    for (size_t size = 1, next_look = 3; size <= most; size++) {
        if (!krylov_extend(test->krylov, matrix, size - 1)) return false;
        bool closed = !(krylov_column(test->krylov, size - 1)[size] > 1e-7) || size == test->steady->system->size;
        if (!closed && size < most && size < next_look) continue;
        next_look = size + 1 + size / 6;
        if (!closed && size < most && !rules_out_circle(test->krylov, size, polynomials)) continue;
        *modes = find_modes(test, size);
        if (closed || creal(modes->rate) > 0 || !modes->doubt) break;
    }
    return true;
}

// Mostly more carriers everywhere, with some noise. They come out of the first compartment, so the sizes stay.
static void disturb(const Test *test) {
    const System *system = test->steady->system;
    const double *scale = test->tangent.scale;
    // The direct search has seen to invaders itself. A chain of clear ages is defective, and could seem to grow here.
    bool spares_clear = steady_is_direct(test->steady) && !system->open;
    gsl_rng *random = random_new(test->steady->ctx, 1, 0);
    for (size_t l = 0; l < system->layer_count; l++)
        for (size_t first = plane_start(system, l, 0), end = first + system->cells; first < end; first++) {
            test->work[first] = 0;
            for (size_t k = 1, i = first + system->cells; k < system->compartments; k++, i += system->cells) {
                test->work[i] = system->infection->carries[k] * (0.2 + gsl_rng_uniform(random) + 1 / (double)k);
                if (spares_clear && test->tangent.y[i] == 0) test->work[i] = 0;
                test->work[first] -= test->work[i] * scale[i] / scale[first];
            }
        }
}

// Near the frequency at which epidemics would recur, the transform sets growth apart best.
static double likely_frequency(const System *system) {
    double force = 0;
    double leaving = 0;
    for (size_t f = 0; f < system->infection->flow_count; f++) {
        const Flow *flow = &system->infection->flows[f];
        double *fastest = flow->infects ? &force : &leaving;
        if (flow->from != NONE) *fastest = larger(*fastest, largest_size(system->layers[0].rate[f], system->cells));
    }
    return fmin(larger(sqrt(force * leaving), 0.1), 10);
}

static bool seek_modes(Test *test, bool rough, Modes *modes) {
    Steady *steady = test->steady;
    bool cohort = steady->system->cohort;
    if (rough) steady_set_period_tolerance(steady, ROUGH_PERIOD);
    bool ok = cohort ? steady_next_period(steady, test->tangent.y, test->tangent.derivative)
                     : tangent_prepare(&test->tangent, likely_frequency(steady->system));
    disturb(test);
    double complex *polynomials = NEW(steady->ctx, double complex, krylov_most(test->krylov) + 1);
    *modes = (Modes){0, true};
    for (int round = 0; ok && round < (rough ? 1 : CYCLES) && modes->doubt && creal(modes->rate) == 0; round++)
        ok = run_arnoldi(test, polynomials, modes);
    if (rough) steady_set_period_tolerance(steady, EXACT_PERIOD);
    return ok;
}

bool steady_instability(Steady *steady, const double *y, double *rate, double *cycle) {
    Context *ctx = steady->ctx;
    System *system = steady->system;
    *rate = 0;
    *cycle = INFINITY;
    // Two compartments make a monotone system, whose greatest steady state attracts.
    if (steady_is_direct(steady) && system->compartments == 2) return true;
    double *around = NEW(ctx, double, system->size);
    Test test = {steady, tangent_new(steady, around), NEW(ctx, double, system->size), krylov_new(ctx, system->size),
                 true};
    // Carriers are judged beside their own number, and the others beside everybody.
    double largest = largest_size(y, system->size);
    for (size_t i = 0; i < system->size; i++)
        test.tangent.scale[i] = system->infection->carries[i / system->cells % system->compartments] ? y[i] : largest;
    tangent_set_scale(&test.tangent, 0.1);
    // A nudge must not take anything below 0, where expressions do not follow it.
    double room = !system->live ? 0 : system->cohort ? PERIOD_NUDGE : 2e-7;
    for (size_t i = 0; i < system->size; i++) around[i] = larger(y[i], room * test.tangent.scale[i]);
    system_set_forces(system, around, false);
    Modes modes = {0, true};
    // A rough period is enough to clear a state, but not to accuse it.
    if (system->cohort && !seek_modes(&test, true, &modes)) return false;
    if ((modes.doubt || creal(modes.rate) > 0) && !seek_modes(&test, false, &modes)) return false;
    *rate = !test.solved || (modes.doubt && creal(modes.rate) == 0) ? NAN : creal(modes.rate);
    if (fabs(cimag(modes.rate)) > 1e-6) *cycle = 2 * M_PI / fabs(cimag(modes.rate));
    return true;
}
