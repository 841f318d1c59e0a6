#include "inference/distribution.h"

#include "base/numbers.h"
#include "base/statistics.h"
#include "scenario/compiler.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sf_gamma.h>
#include <math.h>

static double uniform(double p, const double *a) { return a[0] + p * (a[1] - a[0]); }
static double normal(double p, const double *a) { return a[0] + gsl_cdf_gaussian_Pinv(p, a[1]); }
static double lognormal(double p, const double *a) { return exp(normal(p, a)); }

static double triangular(double p, const double *a) {
    double width = a[2] - a[0];
    return p * width < a[1] - a[0] ? a[0] + sqrt(p * width * (a[1] - a[0]))
                                   : a[2] - sqrt((1 - p) * width * (a[2] - a[1]));
}

static double beta(double p, const double *a) { return beta_quantile(p, a[0], a[1]); }
static double scaled_gamma(double p, const double *a) { return a[1] * gamma_quantile(p, a[0]); }

// Logarithms of the densities. GSL's own underflow in the tails, where data may well push a posterior.
static double log_uniform(UNUSED double x, const double *a) { return -log(a[1] - a[0]); }
static double log_normal(double x, const double *a) {
    return -0.5 * pow((x - a[0]) / a[1], 2) - log(a[1] * sqrt(2 * M_PI));
}
static double log_lognormal(double x, const double *a) { return log_normal(log(x), a) - log(x); }
static double log_beta(double x, const double *a) {
    return (a[0] - 1) * log(x) + (a[1] - 1) * log1p(-x) - gsl_sf_lnbeta(a[0], a[1]);
}
static double log_gamma(double x, const double *a) {
    return (a[0] - 1) * log(x / a[1]) - x / a[1] - gsl_sf_lngamma(a[0]) - log(a[1]);
}
static double log_triangular(double x, const double *a) {
    return log(2 / (a[2] - a[0]) * (x < a[1] ? (x - a[0]) / (a[1] - a[0]) : (a[2] - x) / (a[2] - a[1])));
}

static bool rising(const double *a) { return a[0] < a[1]; }
static bool spread(const double *a) { return a[1] > 0; }
static bool positive(const double *a) { return a[0] > 0 && a[1] > 0; }
static bool peaked(const double *a) { return a[0] <= a[1] && a[1] <= a[2] && a[0] < a[2]; }

static const struct Family {
    const char *name;
    size_t count;
    double (*quantile)(double p, const double *arguments);
    double (*log_density)(double x, const double *arguments);
    double least, most; // NaN for its first and its last argument
    bool (*possible)(const double *arguments);
    const char *wanted;
} FAMILIES[] = {
    {"uniform", 2, uniform, log_uniform, NAN, NAN, rising, "[least, most], with least below most"},
    {"normal", 2, normal, log_normal, -INFINITY, INFINITY, spread, "[mean, sd], with sd above 0"},
    {"lognormal", 2, lognormal, log_lognormal, 0, INFINITY, spread, "[mean, sd] of the logarithm, with sd above 0"},
    {"beta", 2, beta, log_beta, 0, 1, positive, "two shapes, both above 0"},
    {"gamma", 2, scaled_gamma, log_gamma, 0, INFINITY, positive, "[shape, scale], both above 0"},
    {"triangular", 3, triangular, log_triangular, NAN, NAN, peaked, "[least, mode, most], in rising order"},
};

bool distribution_make(const char *family, const double *arguments, Distribution *distribution) {
    *distribution = (Distribution){0};
    copy_numbers(distribution->arguments, arguments, MOST_ARGUMENTS);
    for (size_t f = 0; f < COUNT_OF(FAMILIES); f++)
        if (!strcmp(FAMILIES[f].name, family)) distribution->family = &FAMILIES[f];
    return distribution->family && distribution->family->possible(arguments);
}

bool distribution_read(Context *ctx, const Setting *list, const char *parameter, Distribution *distribution) {
    double arguments[MOST_ARGUMENTS] = {0};
    for (size_t i = 0; i < setting_length(list) && i < MOST_ARGUMENTS; i++)
        if (!setting_constant(ctx, setting_item(list, i), &arguments[i])) return false;
    bool possible = distribution_make(list->name, arguments, distribution);
    if (!distribution->family)
        return refuse(
            ctx, list->origin,
            "'%s' is for a sweep with method = \"grid\"; '%s' needs a distribution, such as uniform = [0, 1];",
            list->name, parameter);
    return (possible && setting_length(list) == distribution->family->count) ||
           refuse(ctx, list->origin, "'%s' of '%s' takes %s", list->name, parameter, distribution->family->wanted);
}

const char *distribution_name(const Distribution *distribution) { return distribution->family->name; }

const char *distribution_describe(Context *ctx, const Distribution *distribution) {
    Text text = text_new(ctx);
    text_add(&text, distribution->family->name);
    for (size_t i = 0; i < distribution->family->count; i++)
        text_printf(&text, "%s%g", i ? ", " : "(", distribution->arguments[i]);
    text_add(&text, ")");
    return text.chars;
}

double distribution_quantile(const Distribution *distribution, double p) {
    return distribution->family->quantile(p, distribution->arguments);
}

// By bisection, since the quantiles hold at shapes where GSL's distribution functions fail.
double distribution_probability(const Distribution *distribution, double value) {
    if (value <= distribution_least(distribution)) return 0;
    if (value >= distribution_most(distribution)) return 1;
    double ends[2] = {0, 1};
    for (int i = 0; i < 53; i++) {
        double middle = (ends[0] + ends[1]) / 2;
        ends[distribution_quantile(distribution, middle) > value] = middle;
    }
    return ends[0];
}

double distribution_log_density(const Distribution *distribution, double value) {
    return distribution->family->log_density(value, distribution->arguments);
}

double distribution_least(const Distribution *distribution) {
    return isnan(distribution->family->least) ? distribution->arguments[0] : distribution->family->least;
}

double distribution_most(const Distribution *distribution) {
    const struct Family *family = distribution->family;
    return isnan(family->most) ? distribution->arguments[family->count - 1] : family->most;
}
