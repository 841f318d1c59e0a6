// Mixing in the population, from the biased mixing of traced pairs (Renton et al. 1995).
#include "estimate/tracing/tracing.h"

#include "base/numbers.h"
#include "estimate/draws.h"

typedef struct {
    Tracing data;
    double scale;  // k, which gives the surveyed men as many partnerships as the women
    double *alpha; // by the man's class
} Working;

// False if a man's row is empty, or if it has pairs that no case could have caused.
static bool solve_matrix(const Estimate *estimate, const Tracing *data, double scale, double *matrix, double *alpha) {
    size_t width = data->classes[FEMALE];
    double into_men = data->transmission[MALE].value / data->recovery[MALE].value;
    double into_women = data->transmission[FEMALE].value / data->recovery[FEMALE].value;
    for (size_t i = 0; i < data->classes[MALE]; i++) {
        double *row = matrix + estimate_row(estimate, MALE, i);
        for (size_t j = 0; j < width; j++) {
            // Eq. 12 with X = N, multiplied out so that a class with no cases divides nothing by 0.
            double women = data->surveyed[FEMALE][j];
            double infections = into_men * scale * data->surveyed[MALE][i] * data->cases[FEMALE][j] +
                                into_women * women * data->cases[MALE][i];
            double pairs = data->pairs[i * width + j];
            if (pairs > 0 && infections == 0) return false;
            row[j] = ratio_or_zero(pairs * women, infections);
        }
        double sum = sum_of(row, width);
        if (sum == 0) return false;
        if (alpha) alpha[i] = data->partner_rate[MALE][i] / sum;
        for (size_t j = 0; j < width; j++) {
            row[j] /= sum; // eq. 1
            matrix[estimate_row(estimate, FEMALE, j) + i] =
                row[j] * estimate->offers[MALE][i] / estimate->offers[FEMALE][j]; // eq. 2
        }
    }
    return true;
}

static bool solve(Context *ctx, const Setting *root, Estimate *estimate) {
    Working *working = NEW(ctx, Working, 1);
    const Tracing *data = &working->data;
    if (!tracing_read(ctx, root, estimate, &working->data)) return false;
    double **offers = estimate->offers;
    for (Sex sex = MALE; sex < SEXES; sex++) {
        offers[sex] = NEW(ctx, double, data->classes[sex]);
        set_products(offers[sex], data->partner_rate[sex], data->surveyed[sex], data->classes[sex]);
    }
    working->scale = sum_of(offers[FEMALE], data->classes[FEMALE]) / sum_of(offers[MALE], data->classes[MALE]);
    for (size_t i = 0; i < data->classes[MALE]; i++) offers[MALE][i] *= working->scale;
    working->alpha = NEW(ctx, double, data->classes[MALE]);
    estimate->matrix = NEW(ctx, double, estimate_entries(estimate));
    estimate->working = working;
    // The reader has left out or refused all that could stop this.
    return solve_matrix(estimate, data, working->scale, estimate->matrix, working->alpha);
}

static double *draw_counts(Context *ctx, gsl_rng *generator, const double *means, size_t count) {
    double *drawn = NEW(ctx, double, count);
    for (size_t i = 0; i < count; i++) drawn[i] = draw_poisson(generator, means[i]);
    return drawn;
}

static void draw_in_range(gsl_rng *generator, Uncertain *number) {
    number->value = number->least + (number->most - number->least) * gsl_rng_uniform(generator);
}

// The Monte Carlo analysis of the appendix, which holds the survey fixed.
static DrawOutcome draw(Context *ctx, const Estimate *estimate, gsl_rng *generator, double *values) {
    const Working *working = estimate->working;
    Tracing drawn = working->data;
    for (Sex sex = MALE; sex < SEXES; sex++) {
        draw_in_range(generator, &drawn.transmission[sex]);
        draw_in_range(generator, &drawn.recovery[sex]);
        drawn.cases[sex] = draw_counts(ctx, generator, drawn.cases[sex], drawn.classes[sex]);
    }
    drawn.pairs = draw_counts(ctx, generator, drawn.pairs, drawn.classes[MALE] * drawn.classes[FEMALE]);
    return solve_matrix(estimate, &drawn, working->scale, values, NULL) ? DRAW_WHOLE : DRAW_DROPPED;
}

static void write_by_class(Context *ctx, Output output, const char *who, Names classes, const char *what,
                           const double *numbers) {
    Table table = table_new(ctx, output);
    table_columns(&table, who);
    table_column(&table, what, SHOW_RATIO);
    for (size_t i = 0; i < classes.count; i++) {
        table_text(&table, classes.of[i]);
        table_number(&table, numbers[i]);
    }
    table_end(&table);
}

static void write_checks(Context *ctx, const Estimate *estimate, Output output) {
    const Working *working = estimate->working;
    output_note(ctx, output, "The surveyed men are scaled by k = %s, so that both sexes form as many partnerships.",
                show_number(ctx, working->scale, SHOW_RATIO));
    output_note(ctx, output, "\nIf the data fit the model, every class of men gives about the same alpha:");
    write_by_class(ctx, output, "men", estimate->groups[MALE], "alpha", working->alpha);
    double *sums = NEW(ctx, double, estimate->groups[FEMALE].count);
    for (size_t j = 0; j < estimate->groups[FEMALE].count; j++)
        sums[j] = sum_of(estimate->matrix + estimate_row(estimate, FEMALE, j), estimate->groups[MALE].count);
    output_note(ctx, output, "\nThe women's rows should each sum to about 1 (-o rescales them to 1):");
    write_by_class(ctx, output, "women", estimate->groups[FEMALE], "row_sum", sums);
}

const EstimateMethod ESTIMATE_TRACING = {
    .name = "tracing",
    .fields = &TRACING_FIELD,
    .own_setting = "pairs",
    .solve = solve,
    .draw = draw,
    .write_checks = write_checks,
};
