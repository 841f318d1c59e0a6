// Reading a scenario's `fit`.
#include "inference/fit/fit.h"
#include "results/grouping.h"
#include "scenario/compiler.h"

#include <math.h>

static bool read_bounds(Context *ctx, const Setting *group, Fit *fit) {
    size_t v = fit->experiment.varied_names.count;
    return prior_read(ctx, group, &fit->priors[v], &fit->least[v], &fit->most[v]) &&
           (!fit->checking || prior_check(ctx, &fit->priors[v], group->name)) &&
           experiment_vary(ctx, &fit->experiment, group->name, group->origin);
}

void fit_add_observation(Context *ctx, Fit *fit, Observation observation, Probe probe) {
    observation.probe = fit->experiment.probe_count;
    APPEND(ctx, fit->observations, fit->observation_count, observation);
    APPEND(ctx, fit->experiment.probes, fit->experiment.probe_count, probe);
}

static bool read_match(Context *ctx, Fit *fit, const Setting *target, Probe probe, const Selection *where) {
    const Scenario *scenario = fit->experiment.study->scenario;
    const Setting *match = setting_get(target, "match");
    size_t other = setting_choice(ctx, match, scenario->arm_names, "arm", NONE);
    double period = NAN;
    Grouping grouping;
    if (other == NONE ||
        !setting_forbid(ctx, target, "csv data likelihood dispersion", "a match compares two arms, not data") ||
        !probe_set_time(ctx, &fit->experiment, target->origin, NAN, &probe) ||
        !setting_constant(ctx, setting_get(target, "period"), &period) ||
        (!isnan(period) && !probe_set_period(ctx, &fit->experiment, target->origin, period, &probe)) ||
        !grouping_named(ctx, &scenario->dimensions, setting_names(ctx, setting_get(target, "by")), target->origin,
                        where, &grouping))
        return false;
    if (other == probe.arm && !fit->checking)
        return refuse(ctx, match->origin,
                      "'%s' would match the arm '%s' to itself; name the arm to recalibrate with --arm", target->name,
                      match->text);
    for (size_t group = 0; group < grouping.count; group++) {
        probe.stratum_count = 0;
        for (size_t s = 0; s < scenario->dimensions.strata; s++)
            if (grouping.group_of[s] == group) APPEND(ctx, probe.strata, probe.stratum_count, s);
        if (!probe.stratum_count) continue;
        const char *label = grouping_label(ctx, &grouping, group);
        fit_add_observation(ctx, fit, (Observation){.target = target->name, .label = label, .group = label}, probe);
        Probe reference = probe_in_arm(ctx, &fit->experiment, probe, other);
        reference.unvaried = true;
        reference.reporting = NONE;
        APPEND(ctx, fit->experiment.probes, fit->experiment.probe_count, reference);
    }
    return fit->matches = true;
}

const char *fit_cycle_note(Context *ctx, const Fit *fit) {
    for (size_t i = 0; i < fit->observation_count; i++) {
        const Probe *probe = &fit->experiment.probes[fit->observations[i].probe];
        if (isnan(probe->time) && probe->period == 0 && probe->measure != MEASURE_R0 &&
            fit->experiment.study->models[probe->arm]->layout.ageing == AGEING_COHORT)
            return string_format(ctx,
                                 "'%s' is compared with the value just after a shift, though under cohort ageing the "
                                 "steady state is a cycle; give the target period = 1 for the cycle's mean",
                                 fit->observations[i].target);
    }
    return NULL;
}

// A matched arm keeps its own values, so the estimates belong to the arm that is matched to it.
static size_t arm_of_matches(const Study *study, const Setting *targets) {
    for (size_t i = 0; i < targets->count; i++) {
        size_t arm = names_find_alike(study->scenario->arm_names, setting_text(targets->items[i], "arm", ""));
        if (arm != NONE && setting_get(targets->items[i], "match")) return arm;
    }
    return 0;
}

const Fit *fit_read(Context *ctx, const Study *study, size_t arm, bool checking) {
    const Setting *group = setting_require(ctx, study->scenario->root, "fit", "{ vary = { ... }; targets = { ... }; }");
    const Setting *vary = setting_require_some(ctx, group, "vary", "{ beta = { min = 0; max = 1; }; }");
    const Setting *targets = setting_require_some(
        ctx, group, "targets",
        "{ cases = { measure = \"incidence\"; csv = \"cases.csv\"; likelihood = \"poisson\"; }; }");
    if (!vary || !targets) return NULL;
    Fit *fit = NEW(ctx, Fit, 1);
    *fit = (Fit){.experiment = {.study = study, .arm = arm == NONE ? arm_of_matches(study, targets) : arm},
                 .least = NEW(ctx, double, vary->count),
                 .most = NEW(ctx, double, vary->count),
                 .priors = NEW(ctx, Prior, vary->count),
                 .ess = 400,
                 .evaluations = 200000 + 100000 * vary->count,
                 .starts = 2 + 3 * vary->count,
                 .seed = 1,
                 .checking = checking};
    setting_whole(ctx, setting_get(group, "starts"), 1, 10000, &fit->starts);
    setting_whole(ctx, setting_get(group, "seed"), 0, 1e15, &fit->seed);
    setting_whole(ctx, setting_get(group, "ess"), 1, MAX_DRAWS, &fit->ess);
    setting_whole(ctx, setting_get(group, "evaluations"), 1, 1e12, &fit->evaluations);
    for (size_t v = 0; v < vary->count; v++) read_bounds(ctx, vary->items[v], fit);
    for (size_t t = 0; t < targets->count; t++) {
        const Setting *target = targets->items[t];
        Probe probe;
        Selection where;
        if (!probe_read(ctx, &fit->experiment, target, &probe) ||
            !selection_read(ctx, &study->scenario->dimensions, setting_get(target, "where"), &where))
            continue;
        probe.reporting = t;
        (setting_get(target, "match") ? read_match : fit_read_rows)(ctx, fit, target, probe, &where);
    }
    if (ctx->errors) return NULL;
    experiment_warn_idle(ctx, &fit->experiment, vary->origin);
    return fit_integrate_prevalence(ctx, fit) ? fit : NULL;
}
