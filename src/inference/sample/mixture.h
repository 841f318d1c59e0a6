// A mixture of Student's t distributions in the shape of a cloud of points. It follows bent ridges and separate modes,
// and its tails are heavier than the cloud's, as those of an independent proposal must be.
#ifndef STIMIX_INFERENCE_MIXTURE_H
#define STIMIX_INFERENCE_MIXTURE_H

#include "base/statistics.h"

typedef struct {
    const double *first;
    size_t count, dimensions, stride;
} Cloud;

static inline const double *cloud_at(Cloud cloud, size_t index) { return cloud.first + index * cloud.stride; }
// By dimension, one over the variance; and the squared distance in those units.
double *cloud_precisions(Context *ctx, Cloud cloud);
double scaled_distance(const double *x, const double *y, const double *precisions, size_t dimensions);
// Chooses `count` members that lie far apart, after the `given` ones that `chosen` already holds. With `random`, each
// is drawn by its squared distance from those before it; without, it is the farthest.
void cloud_spread(Context *ctx, Cloud cloud, gsl_rng *random, size_t given, size_t count, size_t *chosen);

typedef struct {
    double weight;
    double *mean;
    double *root;     // the lower Cholesky factor of its scale matrix
    double log_scale; // the logarithm of that factor's determinant
} Component;

// For one thread. The weights need not sum to 1.
typedef struct {
    Component *components;
    size_t count, dimensions;
    double *scratch; // by dimension
} Mixture;

Mixture *mixture_new(Context *ctx, size_t dimensions);
// Adds one component with the cloud's mean, and `widening` times its spread. A cloud with no spread adds none.
void mixture_add_cloud(Context *ctx, Mixture *mixture, Cloud cloud, double weight, double widening);
// The components of `anchors`, and others, of weight 1 in all, that are fitted to the cloud.
Mixture *mixture_fit(Context *ctx, gsl_rng *random, Cloud cloud, const Mixture *anchors);

// Densities lack a constant factor, which is the same for all components. A component's includes its weight.
double mixture_log_density(const Mixture *mixture, const double *x);
double component_log_density(const Mixture *mixture, const Component *component, const double *x);
void mixture_draw(const Mixture *mixture, gsl_rng *random, double *x);
// Draws a component by its share of the density at x.
const Component *mixture_component_at(const Mixture *mixture, gsl_rng *random, const double *x);
// to = from + a normal step with `scale` times the component's spread.
void component_step(const Mixture *mixture, const Component *component, gsl_rng *random, double scale,
                    const double *from, double *to);

#endif
