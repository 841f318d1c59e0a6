// What is believed about one parameter before the data: a distribution, cut to a range.
#ifndef STIMIX_INFERENCE_PRIOR_H
#define STIMIX_INFERENCE_PRIOR_H

#include "inference/distribution.h"

typedef struct {
    Distribution distribution;
    double least, most; // inside its support; they may be infinite
    double below, mass; // the distribution's probability below the range, and in it
    Origin origin;
} Prior;

Prior prior_cut(Distribution distribution, double least, double most);
// From a group of `fit.vary`. `*least` and `*most` are its `min` and `max`, or where those are left out, finite ends
// that hold nearly all of the prior.
bool prior_read(Context *ctx, const Setting *group, Prior *prior, double *least, double *most);
// Refuses a prior with no mass in its range.
bool prior_check(Context *ctx, const Prior *prior, const char *parameter);
double prior_quantile(const Prior *prior, double p);
// Minus infinity outside the range.
double prior_log_density(const Prior *prior, double value);

// A sampler moves on the whole real line, which a logit or a logarithm maps on to the range.
double prior_position(const Prior *prior, double value);
// `*log_slope` is the logarithm of the value's slope against the position.
double prior_value(const Prior *prior, double position, double *log_slope);

#endif
