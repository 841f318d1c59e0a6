// Prevalence over a period. A run adds up only its flows and its named measures, so the fit gets a study of its own, in
// which prevalence is a named measure too. Scenarios with no such target pay nothing for it.
#include "inference/fit/fit.h"

#include <math.h>

static bool is_wanted(const Probe *probe) {
    return probe->measure == PREVALENCE && probe->period > 0 && !isnan(probe->time);
}

static const char *measure_name(Context *ctx, const Study *study, size_t infection) {
    const char *name = string_format(ctx, "prevalence_of_%s", study->infections.of[infection]);
    while (names_find_alike(study->models[0]->measure_names, name) != NONE) name = string_format(ctx, "%s_", name);
    return name;
}

static Setting *prevalence_measure(Context *ctx, const char *name, const Infection *infection) {
    Names infected = {0};
    Names all = {0};
    for (size_t k = 0; k < infection->compartments.count; k++) {
        names_add(ctx, &all, string_format(ctx, "%s.%s", infection->name, infection->compartments.of[k]));
        if (infection->infected[k]) names_add(ctx, &infected, all.of[k]);
    }
    Setting *measure = setting_new(ctx, SETTING_GROUP, name, NOWHERE);
    setting_put(ctx, measure, setting_new_text(ctx, "count", names_join(ctx, infected, " + "), NOWHERE));
    setting_put(ctx, measure, setting_new_text(ctx, "per", names_join(ctx, all, " + "), NOWHERE));
    return measure;
}

// Only the arms' settings change, so the scenario is still stored as it was written.
static const Study *study_with(Context *ctx, const Study *study, const bool *wanted) {
    Scenario *scenario = context_copy(ctx, study->scenario, 1, sizeof *scenario);
    scenario->arms = context_copy(ctx, scenario->arms, study->arms, sizeof *scenario->arms);
    for (size_t a = 0; a < study->arms; a++) {
        Setting *root = setting_copy(ctx, scenario->arms[a].root);
        const Setting *own = setting_get(root, "measures");
        Setting *measures = own ? setting_copy(ctx, own) : setting_new(ctx, SETTING_GROUP, "measures", NOWHERE);
        for (size_t i = 0; i < study->infections.count; i++)
            if (wanted[i])
                setting_put(ctx, measures,
                            prevalence_measure(ctx, measure_name(ctx, study, i), &study->models[a]->infections[i]));
        setting_put(ctx, root, measures);
        scenario->arms[a].root = root;
    }
    return study_new(ctx, scenario, study->plugins);
}

bool fit_integrate_prevalence(Context *ctx, Fit *fit) {
    Experiment before = fit->experiment;
    Experiment *after = &fit->experiment;
    bool *wanted = NEW(ctx, bool, before.study->infections.count);
    bool any = false;
    for (size_t p = 0; p < before.probe_count; p++)
        if (is_wanted(&before.probes[p])) any = wanted[before.probes[p].infections[0]] = true;
    if (!any) return true;
    bool quiet = ctx->quiet;
    ctx->quiet = true;
    *after = (Experiment){study_with(ctx, before.study, wanted), before.arm, .probes = before.probes,
                          .probe_count = before.probe_count};
    bool ok = after->study;
    for (size_t v = 0; ok && v < before.varied_names.count; v++)
        ok = experiment_vary(ctx, after, before.varied_names.of[v], NOWHERE);
    ctx->quiet = quiet;
    for (Probe *probe = after->probes; ok && probe != after->probes + after->probe_count; probe++) {
        if (!is_wanted(probe)) continue;
        probe->measure = NAMED_RATIO;
        probe->item = names_find(after->study->models[probe->arm]->measure_names,
                                 measure_name(ctx, before.study, probe->infections[0]));
    }
    return ok;
}
