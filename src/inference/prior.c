#include "inference/prior.h"

#include "scenario/compiler.h"

#include <math.h>

// Less than this is lost in the rounding of a probability near 1.
static const double LEAST_MASS = 1e-13;
// An open end of a prior is searched up to where this much of it lies beyond.
static const double TAIL = 1e-9;

Prior prior_cut(Distribution distribution, double least, double most) {
    Prior prior = {distribution, fmax(least, distribution_least(&distribution)),
                   fmin(most, distribution_most(&distribution)), .origin = NOWHERE};
    prior.below = distribution_probability(&distribution, prior.least);
    prior.mass = distribution_probability(&distribution, prior.most) - prior.below;
    return prior;
}

bool prior_check(Context *ctx, const Prior *prior, const char *parameter) {
    if (prior->mass >= LEAST_MASS) return true;
    const Distribution *whole = &prior->distribution;
    return refuse(ctx, prior->origin,
                  "the prior of '%s' has no mass between 'min' and 'max': 99.9%% of %s lies from %.4g to %.4g; change "
                  "the prior or the range",
                  parameter, distribution_describe(ctx, whole), distribution_quantile(whole, 0.0005),
                  distribution_quantile(whole, 0.9995));
}

static bool read_uniform(Context *ctx, const Setting *group, Prior *prior, double *least, double *most) {
    const Setting *min = setting_require(ctx, group, "min", "0");
    const Setting *max = setting_require(ctx, group, "max", "1");
    if (!min || !max || !setting_constant(ctx, min, least) || !setting_constant(ctx, max, most)) return false;
    Distribution flat;
    if (!distribution_make("uniform", (double[MOST_ARGUMENTS]){*least, *most}, &flat) || !isfinite(*most - *least))
        return refuse(ctx, min->origin, "'min' (%g) of '%s' must be below 'max' (%g), by a finite amount", *least,
                      group->name, *most);
    *prior = prior_cut(flat, *least, *most);
    return true;
}

bool prior_read(Context *ctx, const Setting *group, Prior *prior, double *least, double *most) {
    const Setting *given = setting_get(group, "prior");
    if (!given) return read_uniform(ctx, group, prior, least, most);
    if (!setting_usable(given)) return false;
    if (given->count != 1)
        return refuse(ctx, given->origin,
                      "the prior of '%s' needs exactly one distribution, such as prior = { beta = [4, 6]; };",
                      group->name);
    const Setting *min = setting_get(group, "min");
    const Setting *max = setting_get(group, "max");
    Distribution distribution;
    *least = -INFINITY;
    *most = INFINITY;
    if (!distribution_read(ctx, given->items[0], group->name, &distribution) || !setting_constant(ctx, min, least) ||
        !setting_constant(ctx, max, most))
        return false;
    if (min && !(*least < *most))
        return refuse(ctx, min->origin, "'min' (%g) of '%s' must be below 'max' (%g)", *least, group->name, *most);
    *prior = prior_cut(distribution, *least, *most);
    prior->origin = given->origin;
    if (!(min && max) && !prior_check(ctx, prior, group->name)) return false;
    if (!max) *most = isfinite(prior->most) ? prior->most : prior_quantile(prior, 1 - TAIL);
    // With no upper end, a positive parameter may span many orders of magnitude, and 0 would hide that from the search.
    if (!min) *least = isfinite(prior->most - prior->least) ? prior->least : prior_quantile(prior, TAIL);
    if (!min && *least > 0) *least = fmax(*least, 1e-30 * *most);
    return (*least < *most && isfinite(*most - *least)) ||
           refuse(ctx, given->origin,
                  "the prior of '%s' is too wide or too narrow to compute with; check its arguments", group->name);
}

double prior_quantile(const Prior *prior, double p) {
    double whole = fmin(fmax(prior->below + p * prior->mass, 1e-300), nextafter(1, 0));
    return fmin(fmax(distribution_quantile(&prior->distribution, whole), prior->least), prior->most);
}

double prior_log_density(const Prior *prior, double value) {
    if (!(value > prior->least && value < prior->most)) return -INFINITY;
    return distribution_log_density(&prior->distribution, value) - log(prior->mass);
}

double prior_position(const Prior *prior, double value) {
    if (isinf(prior->least) && isinf(prior->most)) return value;
    value = fmin(fmax(value, nextafter(prior->least, INFINITY)), nextafter(prior->most, -INFINITY));
    double position =
        (isinf(prior->least) ? 0 : log(value - prior->least)) - (isinf(prior->most) ? 0 : log(prior->most - value));
    return fmin(fmax(position, -700), 700);
}

double prior_value(const Prior *prior, double position, double *log_slope) {
    double width = prior->most - prior->least;
    double value = position;
    *log_slope = 0;
    if (isfinite(width)) {
        double odds = exp(-fabs(position));
        double gap = width * odds / (1 + odds);
        value = position < 0 ? prior->least + gap : prior->most - gap;
        *log_slope = log(width) - fabs(position) - 2 * log1p(odds);
    } else if (isfinite(prior->least)) {
        value = prior->least + exp(position);
        *log_slope = position;
    } else if (isfinite(prior->most)) {
        value = prior->most - exp(-position);
        *log_slope = -position;
    }
    return value;
}
