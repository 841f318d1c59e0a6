// The log-likelihood, for a caller's own sampler or optimiser. It is one evaluation of a fit's objective.
#include "api/handle.h"
#include "base/parallel.h"

#include <math.h>
#include <string.h>

static const double QUICK_SECONDS = 0.05;

typedef struct {
    const Study *study;
    KeptLikelihood *kept;
    const char *arm;
    Names names;
    const double *values;
    double *answer;
} Question;

void likelihood_forget(KeptLikelihood *kept) {
    context_free(&kept->ctx);
    *kept = (KeptLikelihood){0};
}

static bool is_kept(const Question *question) {
    const KeptLikelihood *kept = question->kept;
    bool same = kept->objective && kept->names.count == question->names.count && !kept->arm == !question->arm &&
                (!kept->arm || !strcmp(kept->arm, question->arm));
    for (size_t i = 0; same && i < kept->names.count; i++) same = !strcmp(kept->names.of[i], question->names.of[i]);
    return same;
}

// A parameter that fit.vary lacks is varied too.
static bool prepare(Context *ctx, void *argument) {
    const Question *question = argument;
    KeptLikelihood *kept = question->kept;
    size_t arm = NONE;
    if (question->arm) {
        kept->arm = string_format(ctx, "%s", question->arm);
        arm = call_choose(ctx, question->study->scenario->arm_names, kept->arm, "arm");
        if (arm == NONE) return false;
    }
    const Fit *read = fit_read(ctx, question->study, arm, false);
    if (!read) return false;
    if (read->matches) warn(ctx, NOWHERE, "a match target has no likelihood; its part is minus its squared distance");
    Fit *fit = context_copy(ctx, read, 1, sizeof *fit);
    kept->places = NEW(ctx, size_t, question->names.count);
    for (size_t i = 0; i < question->names.count; i++) {
        const char *name = string_format(ctx, "%s", question->names.of[i]);
        if (names_find(kept->names, name) != NONE)
            return refuse(ctx, NOWHERE, "the parameter '%s' is given twice; give it once", name);
        names_add(ctx, &kept->names, name);
        if (names_find(fit->experiment.varied_names, name) == NONE &&
            !experiment_vary(ctx, &fit->experiment, name, NOWHERE))
            return false;
        kept->places[i] = names_find(fit->experiment.varied_names, name);
    }
    kept->objective = objective_new(ctx, fit);
    return true;
}

static bool check_values(Context *ctx, const Question *question) {
    Names names = question->names;
    if (!call_needs(ctx, question->answer, "log_likelihood") ||
        (names.count &&
         (!call_needs(ctx, (const void *)names.of, "names") || !call_needs(ctx, question->values, "values"))))
        return false;
    for (size_t i = 0; i < names.count; i++) {
        if (!call_needs(ctx, names.of[i], "names")) return false;
        if (!isfinite(question->values[i]))
            return refuse(ctx, NOWHERE, "the value for '%s' is not a finite number", names.of[i]);
    }
    return true;
}

static bool evaluate(Context *ctx, void *argument) {
    const Request *request = argument;
    Question *question = request->other;
    KeptLikelihood *kept = question->kept = &((stimix_scenario *)request->handle)->likelihood;
    question->study = study_of(request);
    if (!check_values(ctx, question)) return false;
    if (!is_kept(question)) {
        likelihood_forget(kept);
        if (!call_within(ctx, &kept->ctx, prepare, question)) return false;
    }
    Objective *objective = kept->objective;
    for (size_t v = 0; v < objective->count; v++) objective->values[v] = objective->fit->experiment.varied[v].own;
    for (size_t i = 0; i < kept->names.count; i++) objective->values[kept->places[i]] = question->values[i];
    kept->ctx.quiet = true;
    kept->ctx.stop = ctx->stop;
    double began = seconds_now();
    double loss = objective_loss(objective);
    kept->seconds = seconds_now() - began;
    if (!isnan(loss)) {
        *question->answer = fit_log_likelihood(objective->fit, loss);
        return true;
    }
    context_adopt_messages(ctx, &kept->ctx);
    if (ctx->out_of_memory) likelihood_forget(kept);
    return false;
}

stimix_status stimix_log_likelihood(stimix_scenario *scenario, const char *arm, const char *const *names,
                                    const double *values, size_t count, double *log_likelihood) {
    Question question = {.arm = arm, .names = {(const char **)names, count}, .values = values};
    question.answer = log_likelihood;
    // Watching takes a thread, which would slow a loop of quick evaluations.
    bool is_quick = scenario && scenario->likelihood.objective && scenario->likelihood.seconds < QUICK_SECONDS;
    return scenario_call(scenario, evaluate, (Request){.other = &question, .is_long = !is_quick});
}
