// A posterior's tables and its results file.
#include "base/numbers.h"
#include "inference/sample/sample.h"

#include <math.h>

const char *posterior_shortfall(Context *ctx, const Posterior *posterior) {
    Names failed = {0};
    bool disagree = false;
    for (size_t v = 0; v < posterior->parameters.count; v++) {
        if (posterior_has_settled(posterior, v)) continue;
        const char *name = posterior->parameters.of[v];
        disagree |= posterior->rhat[v] > 1.1;
        names_add(ctx, &failed,
                  isnan(posterior->rhat[v] + posterior->ess[v])
                      ? string_format(ctx, "'%s' has too few different draws to judge", name)
                      : string_format(ctx, "'%s' has an R-hat of %.3f and an effective size of %.0f", name,
                                      posterior->rhat[v], floor(posterior->ess[v])));
    }
    if (!failed.count) names_add(ctx, &failed, "the warm-up was cut short, so a mode may have been missed");
    return string_format(
        ctx,
        "the chains had not converged after %.0f evaluations: %s. Each R-hat must be under %g, and each "
        "effective size at least %.0f. Raise fit.evaluations%s",
        posterior->evaluations, names_join(ctx, failed, "; "), RHAT_LIMIT, posterior->wanted_ess,
        disagree ? ". If that does not help, narrow the ranges or the priors, or fix a parameter that "
                   "'stimix fit' says the data cannot determine"
                 : "");
}

static void write_observations(Context *ctx, const Posterior *posterior, Output output) {
    const Observed *observed = &posterior->observed;
    const double *columns[] = {observed->value, posterior->predicted, posterior->predicted_lower,
                               posterior->predicted_upper};
    static const char *const names[] = {"observed", "predicted", "lower", "upper"};
    for (size_t first = 0, end = 0; first < observed->labels.count; first = end) {
        end = observed_target_end(observed, first);
        size_t measure = names_find(measure_names(ctx), observed->measures.of[first]);
        output_note(ctx, output, "\nTarget %s: %s, with 95%% predictive intervals", observed->targets.of[first],
                    observed->measures.of[first]);
        Table table = table_new(ctx, output);
        table_columns(&table, "group");
        for (size_t c = 0; c < COUNT_OF(names); c++)
            table_column(&table, names[c], measure == NONE ? SHOW_NUMBER : MEASURES[measure].show);
        for (size_t i = first; i < end; i++) {
            table_text(&table, observed->labels.of[i]);
            for (size_t c = 0; c < COUNT_OF(columns); c++) table_number(&table, columns[c][i]);
        }
        table_end(&table);
    }
}

void posterior_write_tables(Context *ctx, const Posterior *posterior, Output output) {
    const double *columns[] = {posterior->mean,  posterior->sd,    posterior->median,
                               posterior->lower, posterior->upper, posterior->rhat};
    if (!posterior->converged) output_note(ctx, output, "NOT CONVERGED: do not use these numbers.\n");
    Table table = table_new(ctx, output);
    table_columns(&table, "parameter mean sd median lower upper rhat");
    table_column(&table, "ess", SHOW_EXACT);
    for (size_t v = 0; v < posterior->parameters.count; v++) {
        table_text(&table, posterior->parameters.of[v]);
        for (size_t c = 0; c < COUNT_OF(columns); c++) table_number(&table, columns[c][v]);
        table_number(&table, output.csv ? posterior->ess[v] : floor(posterior->ess[v]));
    }
    table_end(&table);
    if (output.csv) return;
    output_note(ctx, output, "\nlower and upper hold the central 95%% of %zu draws, from %zu chains%s.",
                posterior->count, posterior->chains, posterior->converged ? " that have converged" : "");
    write_observations(ctx, posterior, output);
}

#define MEMBER(name, axes, long_name) \
    { #name, axes, long_name, offsetof(Posterior, name) }
static const Stored INPUTS = MEMBER(inputs, "draw parameter", "value of the parameter");
static const Stored BY_DRAW[] = {
    MEMBER(chain, "draw", "chain"),
    MEMBER(log_likelihood, "draw", "log-likelihood"),
};
static const Stored BY_PARAMETER[] = {
    MEMBER(mean, "parameter", "posterior mean"),
    MEMBER(sd, "parameter", "posterior standard deviation"),
    MEMBER(median, "parameter", "posterior median"),
    MEMBER(lower, "parameter", "2.5th centile of the posterior"),
    MEMBER(upper, "parameter", "97.5th centile of the posterior"),
    MEMBER(rhat, "parameter", "rank-normalised split R-hat"),
    MEMBER(ess, "parameter", "the smaller effective sample size"),
    MEMBER(ess_bulk, "parameter", "bulk effective sample size"),
    MEMBER(ess_tail, "parameter", "tail effective sample size"),
};
static const Stored BY_OBSERVATION[] = {
    MEMBER(fitted, "observation", "median of the model's value"),
    MEMBER(fitted_lower, "observation", "2.5th centile of the model's value"),
    MEMBER(fitted_upper, "observation", "97.5th centile of the model's value"),
    MEMBER(predicted, "observation", "median of the predictive distribution"),
    MEMBER(predicted_lower, "observation", "lower 95% predictive limit"),
    MEMBER(predicted_upper, "observation", "upper 95% predictive limit"),
};

// A prior's numbers in the file: its arguments, and then its range.
enum { PRIOR_LEAST = MOST_ARGUMENTS, PRIOR_MOST, PRIOR_NUMBERS };

static void put_priors(Context *ctx, Store *store, const Posterior *posterior) {
    Names families = {0};
    double *numbers = NEW(ctx, double, (posterior->parameters.count * PRIOR_NUMBERS));
    for (size_t v = 0; v < posterior->parameters.count; v++) {
        const Prior *prior = &posterior->priors[v];
        names_add(ctx, &families, distribution_name(&prior->distribution));
        copy_numbers(numbers + v * PRIOR_NUMBERS, prior->distribution.arguments, MOST_ARGUMENTS);
        numbers[v * PRIOR_NUMBERS + PRIOR_LEAST] = prior->least;
        numbers[v * PRIOR_NUMBERS + PRIOR_MOST] = prior->most;
    }
    store_note_labels(store, "parameter", "prior", families);
    store_note_numbers(store, "parameter", "prior_numbers", numbers, families.count * PRIOR_NUMBERS);
}

bool posterior_write_results(Context *ctx, const Posterior *posterior, const char *path) {
    Store *store = store_create(ctx, "posterior", posterior->title, posterior->scenario);
    store_note_text(store, "/", "arm", posterior->arm);
    store_note_numbers(store, "/", "converged", &(double){posterior->converged}, 1);
    store_note_numbers(store, "/", "chains", &(double){(double)posterior->chains}, 1);
    store_note_numbers(store, "/", "wanted_ess", &posterior->wanted_ess, 1);
    store_note_numbers(store, "/", "evaluations", &posterior->evaluations, 1);
    store_note_numbers(store, "/", "failures", &posterior->failures, 1);
    store_note_labels(store, "/", "warnings", posterior->warnings);
    double *numbers = NEW(ctx, double, posterior->count);
    for (size_t i = 0; i < posterior->count; i++) numbers[i] = (double)i + 1;
    store_put_coordinate(store, "draw", numbers, posterior->count, "1", "draw");
    store_put_labels(store, "parameter", posterior->parameters, "parameter");
    put_priors(ctx, store, posterior);
    observed_put(store, &posterior->observed);
    stored_put(store, &INPUTS, 1, posterior);
    stored_put(store, BY_DRAW, COUNT_OF(BY_DRAW), posterior);
    stored_put(store, BY_PARAMETER, COUNT_OF(BY_PARAMETER), posterior);
    stored_put(store, BY_OBSERVATION, COUNT_OF(BY_OBSERVATION), posterior);
    return store_save(store, path);
}

static bool read_priors(Context *ctx, Store *store, Posterior *posterior) {
    size_t count = posterior->parameters.count;
    Names families = store_noted_labels(store, "parameter", "prior");
    const double *numbers = store_noted_numbers(store, "parameter", "prior_numbers", count * PRIOR_NUMBERS);
    if (!store_expect(store, numbers && families.count == count, "prior") || !numbers) return false;
    posterior->priors = NEW(ctx, Prior, count);
    for (size_t v = 0; v < count; v++, numbers += PRIOR_NUMBERS) {
        Distribution distribution;
        bool sound =
            isfinite(sum_of(numbers, MOST_ARGUMENTS)) && distribution_make(families.of[v], numbers, &distribution);
        if (sound) posterior->priors[v] = prior_cut(distribution, numbers[PRIOR_LEAST], numbers[PRIOR_MOST]);
        if (!store_expect(store, posterior->priors[v].mass > 0, "prior")) return false;
    }
    return true;
}

bool posterior_read_results(Context *ctx, Store *store, Posterior *posterior) {
    *posterior = (Posterior){.title = store_noted_text(store, "/", "title"),
                             .scenario = store_text(store, "scenario"),
                             .arm = store_noted_text(store, "/", "arm"),
                             .parameters = store_labels(store, "parameter"),
                             .converged = store_noted_number(store, "/", "converged") == 1,
                             .wanted_ess = store_noted_number(store, "/", "wanted_ess"),
                             .evaluations = store_noted_number(store, "/", "evaluations"),
                             .failures = store_noted_number(store, "/", "failures"),
                             .warnings = store_noted_labels(store, "/", "warnings"),
                             .count = NONE};
    store_array(store, "draw", &posterior->count);
    double chains = store_noted_number(store, "/", "chains");
    if (!store_expect(store, chains >= 1 && chains <= (double)posterior->count, "chains")) return false;
    posterior->chains = (size_t)chains;
    size_t numbers = posterior->count * posterior->parameters.count;
    observed_read(store, &posterior->observed);
    stored_read(store, &INPUTS, 1, numbers, posterior);
    stored_read(store, BY_DRAW, COUNT_OF(BY_DRAW), posterior->count, posterior);
    stored_read(store, BY_PARAMETER, COUNT_OF(BY_PARAMETER), posterior->parameters.count, posterior);
    stored_read(store, BY_OBSERVATION, COUNT_OF(BY_OBSERVATION), posterior->observed.labels.count, posterior);
    return store_sound(store) && store_expect(store, posterior->count % posterior->chains == 0, "chains") &&
           store_expect(store, numbers && isfinite(largest_size(posterior->inputs, numbers)), "inputs") &&
           read_priors(ctx, store, posterior);
}
