// Intervals from seeded random copies of the data.
#include "estimate/draws.h"

#include "base/file.h"
#include "base/numbers.h"
#include "base/parallel.h"

#include <gsl/gsl_randist.h>
#include <math.h>

// Each block has its own generator, so the draws do not depend on which thread takes it.
enum { BLOCK_DRAWS = 250 };
// GSL counts in unsigned ints. Past this the limiting distributions are as good.
static const double LARGEST_EXACT = 1e9;

static double draw_normal_count(gsl_rng *generator, double mean, double variance) {
    return round(mean + gsl_ran_gaussian(generator, sqrt(variance)));
}

double draw_poisson(gsl_rng *generator, double mean) {
    if (mean > LARGEST_EXACT) return draw_normal_count(generator, mean, mean);
    return mean > 0 ? gsl_ran_poisson(generator, mean) : 0;
}

double draw_binomial(gsl_rng *generator, double trials, double probability) {
    if (probability > 0.5) return trials - draw_binomial(generator, trials, 1 - probability);
    if (probability <= 0) return 0;
    if (trials <= LARGEST_EXACT) return gsl_ran_binomial(generator, probability, (unsigned)trials);
    double mean = trials * probability;
    return mean < 1e4 ? draw_poisson(generator, mean) : draw_normal_count(generator, mean, mean * (1 - probability));
}

void draw_multinomial(gsl_rng *generator, double total, const double *weights, size_t count, double *drawn) {
    double weight_left = sum_of(weights, count);
    for (size_t i = 0; i < count; i++) {
        drawn[i] = draw_binomial(generator, total, ratio_or_zero(weights[i], weight_left));
        total -= drawn[i];
        weight_left -= weights[i];
    }
}

typedef struct {
    Estimate *estimate;
    size_t value_count;
    double *values;          // [value][draw]
    unsigned char *outcomes; // by draw
} Sample;

static bool draw_block(Context *ctx, void *shared, UNUSED void *prepared, size_t block) {
    Sample *sample = shared;
    const Estimate *estimate = sample->estimate;
    size_t draws = estimate->draws.count;
    gsl_rng *generator = random_new(ctx, estimate->draws.seed, block);
    double *values = NEW(ctx, double, sample->value_count);
    for (size_t draw = block * BLOCK_DRAWS; draw < draws && draw < (block + 1) * BLOCK_DRAWS; draw++) {
        Mark mark = context_mark(ctx);
        DrawOutcome outcome = estimate->method->draw(ctx, estimate, generator, values);
        context_release(ctx, mark);
        sample->outcomes[draw] = (unsigned char)outcome;
        for (size_t v = 0; v < sample->value_count; v++)
            sample->values[v * draws + draw] = outcome == DRAW_DROPPED ? NAN : values[v];
    }
    progress_add(ctx, 1);
    return true;
}

static bool summarise_value(Context *ctx, void *shared, UNUSED void *prepared, size_t value) {
    Sample *sample = shared;
    size_t draws = sample->estimate->draws.count;
    sample->estimate->intervals[value] = central_interval(ctx, sample->values + value * draws, draws, 1);
    progress_add(ctx, 1);
    return true;
}

static void warn_of_lost_draws(Context *ctx, const Estimate *estimate) {
    const Uncertainty *draws = &estimate->draws;
    if (draws->outcomes[DRAW_DROPPED])
        warn(ctx, draws->origin, "%zu of %zu draws were dropped for an empty row; merging small groups would avoid it",
             draws->outcomes[DRAW_DROPPED], draws->count);
    if (draws->outcomes[DRAW_PARTIAL])
        warn(ctx, draws->origin, "%zu of %zu draws were dropped %s", draws->outcomes[DRAW_PARTIAL], draws->count,
             estimate->method->why_partial);
}

bool estimate_find_intervals(Context *ctx, Estimate *estimate) {
    Uncertainty *draws = &estimate->draws;
    if (!draws->count) return true;
    size_t value_count = estimate_entries(estimate) + estimate->method->extra_values;
    if (!file_check_room(ctx, NULL, (double)value_count * (double)draws->count * sizeof(double), draws->origin,
                         "ask for fewer draws"))
        return false;
    estimate->intervals = NEW(ctx, Interval, value_count);
    Mark mark = context_mark(ctx);
    Sample sample = {estimate, value_count, NEW(ctx, double, (draws->count * value_count)),
                     NEW(ctx, unsigned char, draws->count)};
    size_t blocks = (draws->count + BLOCK_DRAWS - 1) / BLOCK_DRAWS;
    progress_begin(ctx, "drawing", (double)blocks);
    if (!parallel_run(ctx, (Tasks){.run = draw_block, .shared = &sample, .count = blocks})) return false;
    progress_begin(ctx, "finding intervals", (double)value_count);
    if (!parallel_run(ctx, (Tasks){.run = summarise_value, .shared = &sample, .count = value_count})) return false;
    for (size_t draw = 0; draw < draws->count; draw++) draws->outcomes[sample.outcomes[draw]]++;
    context_release(ctx, mark);
    if (estimate->method->amend_intervals) estimate->method->amend_intervals(estimate);
    warn_of_lost_draws(ctx, estimate);
    return true;
}
