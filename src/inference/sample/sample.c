// The chains: they run in stages of growing length, and after each the draws are checked and the guide is learnt again.
#include "base/numbers.h"
#include "inference/sample/convergence.h"
#include "inference/sample/sampler.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>

// In a round, each chain makes its moves and then records one draw.
enum { CHAINS = 16, FIRST_ROUNDS = 40, LEAST_ROUNDS = 160, FEWEST_ROUNDS = 5, MOST_JUMPS = 3 };
enum { FEW_FAILURES = 5 };
static const double GROWTH = 1.35;

typedef struct {
    Sampler *sampler;
    WarmUp warm_up;
    Points walkers;
    Points history; // [round][chain]
    size_t rounds;
    size_t jumps;    // in each round
    double progress; // shown so far
} Chains;

bool sample_check(Context *ctx, const Fit *fit) {
    const Setting *targets = setting_get(setting_get(fit->experiment.study->scenario->root, "fit"), "targets");
    bool ok = true;
    for (size_t t = 0; t < targets->count; t++)
        ok &= setting_forbid(ctx, targets->items[t], "match",
                             "a match has no likelihood, and so no posterior, but 'stimix fit' takes it");
    for (size_t v = 0; v < fit->experiment.varied_names.count; v++)
        ok &= prior_check(ctx, &fit->priors[v], fit->experiment.varied_names.of[v]);
    return ok;
}

// One from each group of scouts, and the rest as far apart as the population allows.
static Points choose_starts(Context *ctx, const WarmUp *warm_up) {
    Points population = warm_up->population;
    size_t chosen[CHAINS] = {0};
    for (size_t s = 0; s < warm_up->scouts; s++) chosen[s] = population.count - 1 - s * SCOUT_SIZE;
    cloud_spread(ctx, points_cloud(population), NULL, warm_up->scouts ? warm_up->scouts : 1, CHAINS, chosen);
    Points starts = points_new(ctx, CHAINS, population.dimensions);
    for (size_t c = 0; c < CHAINS; c++) point_copy(starts, c, population, chosen[c]);
    return starts;
}

// The first quarter of each chain is warm-up too.
static size_t kept_rounds(const Chains *chains) { return chains->rounds - chains->rounds / 4; }

// Up to `most` of the kept draws, evenly spaced, chain after chain.
static Points kept_draws(Context *ctx, const Chains *chains, size_t most) {
    size_t length = kept_rounds(chains);
    size_t total = CHAINS * length;
    Points draws = points_new(ctx, total < most ? total : most, chains->sampler->dimensions);
    for (size_t i = 0; i < draws.count; i++) {
        size_t draw = i * total / draws.count;
        point_copy(draws, i, chains->history, (chains->rounds - length + draw % length) * CHAINS + draw / length);
    }
    return draws;
}

static size_t affordable_rounds(const Chains *chains) {
    const Sampler *sampler = chains->sampler;
    size_t left =
        sampler->fit->evaluations > sampler->evaluations ? sampler->fit->evaluations - sampler->evaluations : 0;
    size_t rounds = chains->rounds + left / (CHAINS * (1 + chains->jumps));
    return rounds < FEWEST_ROUNDS ? FEWEST_ROUNDS : rounds > MAX_DRAWS / CHAINS ? MAX_DRAWS / CHAINS : rounds;
}

// Runs on to `rounds` in all. `expected` is a guess at how many will be needed.
static bool run_stage(Context *ctx, Chains *chains, size_t rounds, double expected) {
    Sampler *sampler = chains->sampler;
    size_t n = sampler->dimensions;
    chains->history = points_join(ctx, chains->history, points_new(ctx, (rounds - chains->rounds) * CHAINS, n));
    Mark mark = context_mark(ctx);
    Points archive = points_join(ctx, chains->warm_up.population, kept_draws(ctx, chains, 1000 + 100 * n * n));
    Guide guide = {archive, mixture_fit(ctx, sampler->random, points_cloud(archive), chains->warm_up.anchors)};
    Tally tally = {0};
    for (; chains->rounds < rounds; chains->rounds++) {
        if (!sampler_move(ctx, sampler, guide, 1, chains->jumps, chains->walkers, &tally)) return false;
        for (size_t c = 0; c < CHAINS; c++)
            point_copy(chains->history, chains->rounds * CHAINS + c, chains->walkers, c);
        double gain = (1 - chains->progress) / (fmax(expected, (double)rounds) * 1.05 - (double)chains->rounds);
        chains->progress += gain;
        progress_add(ctx, gain);
    }
    // One jump a round is enough where most are taken, and all that they are worth where few are.
    double taken = ratio_or_zero((double)tally.jumps_taken, (double)tally.jumps);
    chains->jumps = taken > 0.1 && taken < 0.5 ? MOST_JUMPS : 1;
    context_release(ctx, mark);
    return true;
}

// Fills the draws and their summaries. Returns how many times as long the chains would have to be to pass.
static double summarise(Context *ctx, const Chains *chains, Posterior *posterior) {
    size_t n = chains->sampler->dimensions;
    size_t length = kept_rounds(chains);
    size_t count = posterior->count = CHAINS * length;
    posterior->inputs = NEW(ctx, double, (count * n));
    posterior->chain = NEW(ctx, double, count);
    posterior->log_likelihood = NEW(ctx, double, count);
    Points draws = kept_draws(ctx, chains, count);
    for (size_t i = 0; i < count; i++) {
        size_t chain = i / length;
        sampler_values(chains->sampler, point_at(draws, i), posterior->inputs + i * n);
        posterior->chain[i] = (double)chain + 1;
        posterior->log_likelihood[i] = point_at(draws, i)[LOG_LIKELIHOOD];
    }
    double shortfall = 0;
    posterior->converged = chains->warm_up.finished;
    for (size_t v = 0; v < n; v++) {
        const double *own = posterior->inputs + v;
        Convergence found = convergence_of(ctx, own, n, CHAINS, length);
        Interval interval = central_interval(ctx, own, count, n);
        posterior->mean[v] = gsl_stats_mean(own, n, count);
        posterior->sd[v] = gsl_stats_sd(own, n, count);
        posterior->median[v] = interval.median;
        posterior->lower[v] = interval.lower;
        posterior->upper[v] = interval.upper;
        posterior->rhat[v] = found.rhat;
        posterior->ess_bulk[v] = found.ess_bulk;
        posterior->ess_tail[v] = found.ess_tail;
        posterior->ess[v] = found.ess_bulk < found.ess_tail ? found.ess_bulk : found.ess_tail;
        posterior->converged &= posterior_has_settled(posterior, v);
        shortfall =
            fmax(shortfall, fmax(posterior->wanted_ess / posterior->ess[v], (found.rhat - 1) / (RHAT_LIMIT - 1)));
    }
    return shortfall;
}

static bool run_chains(Context *ctx, Chains *chains, Posterior *posterior) {
    double expected = 2 * LEAST_ROUNDS;
    progress_begin(ctx, "sampling", 1);
    for (size_t rounds = FIRST_ROUNDS;;) {
        size_t most = affordable_rounds(chains);
        if (!run_stage(ctx, chains, rounds < most ? rounds : most, fmin(expected, (double)most))) return false;
        bool spent = affordable_rounds(chains) == chains->rounds;
        rounds = chains->rounds < LEAST_ROUNDS ? 2 * chains->rounds : (size_t)(GROWTH * (double)chains->rounds);
        if (chains->rounds < LEAST_ROUNDS && !spent) continue;
        Mark mark = context_mark(ctx);
        expected = summarise(ctx, chains, posterior) * (double)chains->rounds;
        if (posterior->converged || spent) return true;
        context_release(ctx, mark);
    }
}

static Posterior posterior_new(Context *ctx, const Fit *fit) {
    const Scenario *scenario = fit->experiment.study->scenario;
    Posterior posterior = {.title = scenario->title,
                           .scenario = scenario_text(ctx, scenario),
                           .arm = scenario->arm_names.of[fit->experiment.arm],
                           .parameters = fit->experiment.varied_names,
                           .priors = fit->priors,
                           .wanted_ess = (double)fit->ess,
                           .chains = CHAINS,
                           .observed = fit_observed(ctx, fit)};
    double **summaries[] = {&posterior.mean, &posterior.sd,  &posterior.median,   &posterior.lower,   &posterior.upper,
                            &posterior.rhat, &posterior.ess, &posterior.ess_bulk, &posterior.ess_tail};
    for (size_t i = 0; i < COUNT_OF(summaries); i++) *summaries[i] = NEW(ctx, double, posterior.parameters.count);
    return posterior;
}

static void note_failures(Context *ctx, const Sampler *sampler, Posterior *posterior) {
    Objective *objective = sampler_objective(ctx, sampler);
    copy_numbers(objective->values, sampler->first_failure, sampler->dimensions);
    objective_loss(objective);
    const char *note = string_format(
        ctx,
        "the model failed at %zu of the %zu points tried, and those were given no probability; the first "
        "was %s: %s",
        sampler->failures, sampler->evaluations, experiment_describe(ctx, &sampler->fit->experiment, objective->values),
        context_first_error(objective->ctx));
    names_add(ctx, &posterior->warnings, note);
}

bool sample_run(Context *ctx, const Fit *fit, Posterior *posterior) {
    enum { DRAWS_PREDICTED = 1024 };
    Sampler *sampler = sampler_new(ctx, fit);
    Chains chains = {sampler, .history.dimensions = sampler->dimensions, .jumps = 1};
    *posterior = posterior_new(ctx, fit);
    if (!sampler_warm_up(ctx, sampler, &chains.warm_up)) return false;
    chains.walkers = choose_starts(ctx, &chains.warm_up);
    if (!run_chains(ctx, &chains, posterior)) return false;
    posterior->evaluations = (double)sampler->evaluations;
    posterior->failures = (double)sampler->failures;
    if (sampler->failures > FEW_FAILURES) note_failures(ctx, sampler, posterior);
    if (!sampler_predict(ctx, sampler, kept_draws(ctx, &chains, DRAWS_PREDICTED), posterior)) return false;
    const char *cycle = fit_cycle_note(ctx, fit);
    if (cycle) names_add(ctx, &posterior->warnings, cycle);
    // A draw, since the medians together may lie between two modes.
    size_t best = gsl_stats_max_index(posterior->log_likelihood, 1, posterior->count);
    experiment_review(ctx, &fit->experiment, posterior->inputs + best * sampler->dimensions, "at the likeliest draw");
    for (size_t i = 0; i < posterior->warnings.count; i++) warn(ctx, NOWHERE, "%s", posterior->warnings.of[i]);
    posterior->warnings = study_warnings_so_far(ctx, fit->experiment.study);
    return true;
}
