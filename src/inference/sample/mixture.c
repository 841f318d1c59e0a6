#include "inference/sample/mixture.h"

#include "base/numbers.h"

#include <gsl/gsl_linalg.h>
#include <gsl/gsl_randist.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>

enum { MOST_COMPONENTS = 12, FITTING_ROUNDS = 15, POINTS_A_NUMBER = 6 };
// Of the weight, this much is shared out evenly, so that a small mode is still proposed, and this much goes to one wide
// component over the whole cloud.
static const double EVEN_SHARE = 0.15;
static const double WIDE_SHARE = 0.04;

// More dimensions need lighter tails, or few draws would land where the mass is.
static double degrees_of_freedom(const Mixture *mixture) { return 4 + (double)mixture->dimensions; }

Mixture *mixture_new(Context *ctx, size_t dimensions) {
    Mixture *mixture = NEW(ctx, Mixture, 1);
    *mixture = (Mixture){.dimensions = dimensions, .scratch = NEW(ctx, double, dimensions)};
    return mixture;
}

static Component component_new(Context *ctx, size_t dimensions) {
    return (Component){.mean = NEW(ctx, double, dimensions), .root = NEW(ctx, double, (dimensions * dimensions))};
}

// The squared distance from its mean, in units of its spread.
static double distance_from(const Mixture *mixture, const Component *component, const double *x) {
    double *solved = mixture->scratch;
    double sum = 0;
    for (size_t a = 0; a < mixture->dimensions; a++) {
        const double *row = component->root + a * mixture->dimensions;
        double rest = x[a] - component->mean[a];
        for (size_t b = 0; b < a; b++) rest -= row[b] * solved[b];
        solved[a] = rest / row[a];
        sum += solved[a] * solved[a];
    }
    return sum;
}

// From the cloud's members, each with its share, or all whole if `shares` is NULL. The weight becomes the sum of the
// shares, or 0 if they are too few to give it a shape.
static void shape_component(Component *component, Cloud cloud, const double *shares, double widening) {
    size_t n = cloud.dimensions;
    double *mean = component->mean;
    double *root = component->root;
    double total = shares ? sum_of(shares, cloud.count) : (double)cloud.count;
    component->weight = component->log_scale = 0;
    if (total < (double)n + 1.5) return;
    zero_numbers(mean, n);
    zero_numbers(root, n * n);
    for (size_t i = 0; i < cloud.count; i++)
        for (size_t a = 0; a < n; a++) mean[a] += (shares ? shares[i] : 1) / total * cloud_at(cloud, i)[a];
    // The fewer the points, the more they understate the spread.
    double factor = widening * widening * (1 + (double)(n + 2) / total) / total;
    for (size_t i = 0; i < cloud.count; i++) {
        const double *x = cloud_at(cloud, i);
        double share = factor * (shares ? shares[i] : 1);
        for (size_t a = 0; share > 0 && a < n; a++)
            for (size_t b = 0; b <= a; b++) root[a * n + b] += share * (x[a] - mean[a]) * (x[b] - mean[b]);
    }
    for (size_t a = 0; a < n; a++) root[a * n + a] *= 1 + 1e-12;
    gsl_matrix_view matrix = gsl_matrix_view_array(root, n, n);
    if (gsl_linalg_cholesky_decomp1(&matrix.matrix)) return;
    for (size_t a = 0; a < n; a++) component->log_scale += log(root[a * n + a]);
    if (isfinite(component->log_scale)) component->weight = total;
}

void mixture_add_cloud(Context *ctx, Mixture *mixture, Cloud cloud, double weight, double widening) {
    Component component = component_new(ctx, cloud.dimensions);
    shape_component(&component, cloud, NULL, widening);
    if (component.weight == 0) return;
    component.weight = weight;
    APPEND(ctx, mixture->components, mixture->count, component);
}

static size_t draw_by_weight(gsl_rng *random, const double *weights, size_t count) {
    double left = gsl_rng_uniform(random) * sum_of(weights, count);
    size_t i = 0;
    while (i + 1 < count && (left -= weights[i]) >= 0) i++;
    return i;
}

double *cloud_precisions(Context *ctx, Cloud cloud) {
    double *precisions = NEW(ctx, double, cloud.dimensions);
    for (size_t a = 0; a < cloud.dimensions; a++)
        precisions[a] = ratio_or_zero(1, gsl_stats_variance(cloud.first + a, cloud.stride, cloud.count));
    return precisions;
}

double scaled_distance(const double *x, const double *y, const double *precisions, size_t dimensions) {
    double sum = 0;
    for (size_t a = 0; a < dimensions; a++) sum += precisions[a] * (x[a] - y[a]) * (x[a] - y[a]);
    return sum;
}

void cloud_spread(Context *ctx, Cloud cloud, gsl_rng *random, size_t given, size_t count, size_t *chosen) {
    const double *precisions = cloud_precisions(ctx, cloud);
    double *nearest = NEW(ctx, double, cloud.count);
    for (size_t k = 0; k < count; k++) {
        if (k >= given)
            chosen[k] =
                random ? draw_by_weight(random, nearest, cloud.count) : gsl_stats_max_index(nearest, 1, cloud.count);
        for (size_t i = 0; i < cloud.count; i++) {
            double distance =
                scaled_distance(cloud_at(cloud, i), cloud_at(cloud, chosen[k]), precisions, cloud.dimensions);
            if (!k || distance < nearest[i]) nearest[i] = distance;
        }
    }
}

static int compare_firsts(const void *a, const void *b) {
    return compare_numbers(*(const double *const *)a, *(const double *const *)b);
}

// A walker that stood still left copies of one point, on which a component would collapse.
static Cloud without_copies(Context *ctx, Cloud cloud) {
    const double **order = NEW(ctx, const double *, cloud.count);
    for (size_t i = 0; i < cloud.count; i++) order[i] = cloud_at(cloud, i);
    qsort((void *)order, cloud.count, sizeof *order, compare_firsts);
    double *kept = NEW(ctx, double, (cloud.count * cloud.dimensions));
    size_t count = 0;
    for (size_t i = 0; i < cloud.count; i++)
        if (!i || order[i][0] != order[i - 1][0])
            copy_numbers(kept + count++ * cloud.dimensions, order[i], cloud.dimensions);
    return (Cloud){kept, count, cloud.dimensions, cloud.dimensions};
}

// As [component][member]: each member belongs wholly to the nearest of `count` that lie apart.
static double *first_shares(Context *ctx, gsl_rng *random, Cloud cloud, size_t count) {
    size_t centres[MOST_COMPONENTS] = {gsl_rng_uniform_int(random, cloud.count)};
    cloud_spread(ctx, cloud, random, 1, count, centres);
    const double *precisions = cloud_precisions(ctx, cloud);
    double *shares = NEW(ctx, double, (count * cloud.count));
    double distances[MOST_COMPONENTS];
    for (size_t i = 0; i < cloud.count; i++) {
        for (size_t k = 0; k < count; k++)
            distances[k] =
                scaled_distance(cloud_at(cloud, i), cloud_at(cloud, centres[k]), precisions, cloud.dimensions);
        shares[gsl_stats_min_index(distances, 1, count) * cloud.count + i] = 1;
    }
    return shares;
}

// Shares each member among the components, by their normal densities there.
static void share_out(const Mixture *mixture, const Component *components, size_t count, Cloud cloud, double *shares) {
    double levels[MOST_COMPONENTS];
    double densities[MOST_COMPONENTS];
    for (size_t k = 0; k < count; k++) levels[k] = log(components[k].weight) - components[k].log_scale;
    for (size_t i = 0; i < cloud.count; i++) {
        for (size_t k = 0; k < count; k++)
            densities[k] = levels[k] - distance_from(mixture, &components[k], cloud_at(cloud, i)) / 2;
        double top = gsl_stats_max(densities, 1, count);
        for (size_t k = 0; k < count; k++) densities[k] = densities[k] > top - 20 ? exp(densities[k] - top) : 0;
        double total = sum_of(densities, count);
        for (size_t k = 0; k < count; k++) shares[k * cloud.count + i] = densities[k] / total;
    }
}

// By expectation and maximisation. A component that is left with too few members is dropped.
static void add_fitted(Context *ctx, Mixture *mixture, gsl_rng *random, Cloud cloud) {
    size_t n = cloud.dimensions;
    size_t count = cloud.count / (POINTS_A_NUMBER * (n + 1) * (n + 2) / 2);
    count = count < 2 ? 2 : count > MOST_COMPONENTS ? MOST_COMPONENTS : count;
    double *shares = first_shares(ctx, random, cloud, count);
    Component components[MOST_COMPONENTS];
    for (size_t k = 0; k < count; k++) components[k] = component_new(ctx, n);
    for (int round = 0; round < FITTING_ROUNDS && count; round++) {
        if (round) share_out(mixture, components, count, cloud, shares);
        size_t kept = 0;
        for (size_t k = 0; k < count; k++) {
            shape_component(&components[kept], cloud, shares + k * cloud.count, 1);
            kept += components[kept].weight > 0;
        }
        count = kept;
    }
    for (size_t k = 0; k < count; k++) {
        components[k].weight =
            (1 - EVEN_SHARE - WIDE_SHARE) * components[k].weight / (double)cloud.count + EVEN_SHARE / (double)count;
        APPEND(ctx, mixture->components, mixture->count, components[k]);
    }
}

Mixture *mixture_fit(Context *ctx, gsl_rng *random, Cloud cloud, const Mixture *anchors) {
    Mixture *mixture = mixture_new(ctx, cloud.dimensions);
    for (size_t k = 0; k < anchors->count; k++)
        APPEND(ctx, mixture->components, mixture->count, anchors->components[k]);
    cloud = without_copies(ctx, cloud);
    mixture_add_cloud(ctx, mixture, cloud, WIDE_SHARE, 1.5);
    if (cloud.count > 2 * (cloud.dimensions + 2)) add_fitted(ctx, mixture, random, cloud);
    return mixture;
}

double component_log_density(const Mixture *mixture, const Component *component, const double *x) {
    double freedom = degrees_of_freedom(mixture);
    return log(component->weight) - component->log_scale -
           (freedom + (double)mixture->dimensions) / 2 * log1p(distance_from(mixture, component, x) / freedom);
}

double mixture_log_density(const Mixture *mixture, const double *x) {
    double top = -INFINITY;
    double sum = 0;
    for (size_t k = 0; k < mixture->count; k++) {
        double own = component_log_density(mixture, &mixture->components[k], x);
        if (own > top) {
            sum = sum * exp(top - own) + 1;
            top = own;
        } else if (isfinite(own)) {
            sum += exp(own - top);
        }
    }
    return top + log(sum);
}

const Component *mixture_component_at(const Mixture *mixture, gsl_rng *random, const double *x) {
    double whole = mixture_log_density(mixture, x);
    double left = gsl_rng_uniform(random);
    const Component *component = mixture->components;
    while (component + 1 != mixture->components + mixture->count &&
           (left -= exp(component_log_density(mixture, component, x) - whole)) >= 0)
        component++;
    return component;
}

void component_step(const Mixture *mixture, const Component *component, gsl_rng *random, double scale,
                    const double *from, double *to) {
    for (size_t a = 0; a < mixture->dimensions; a++) {
        mixture->scratch[a] = gsl_ran_gaussian_ziggurat(random, scale);
        to[a] = from[a] + dot_product(component->root + a * mixture->dimensions, mixture->scratch, a + 1);
    }
}

void mixture_draw(const Mixture *mixture, gsl_rng *random, double *x) {
    double total = 0;
    for (size_t k = 0; k < mixture->count; k++) total += mixture->components[k].weight;
    double left = gsl_rng_uniform(random) * total;
    const Component *component = mixture->components;
    while (component + 1 != mixture->components + mixture->count && (left -= component->weight) >= 0) component++;
    double freedom = degrees_of_freedom(mixture);
    component_step(mixture, component, random, sqrt(freedom / gsl_ran_chisq(random, freedom)), component->mean, x);
}
