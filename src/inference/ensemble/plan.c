// Choosing an ensemble's draws, and checking them before the work begins.
#include "base/file.h"
#include "base/numbers.h"
#include "inference/ensemble/ensemble.h"
#include "results/views.h"
#include "stimix/version.h"
#include "study/run.h"

#include <inttypes.h>

// The file holds each of these once, so no draw may change them.
static bool check_fixed(Context *ctx, const Experiment *experiment, size_t arm) {
    const Model *model = experiment->study->models[arm];
    const Node *terms = model->economics.terms;
    const struct {
        Node node;
        const char *what;
    } fixed[] = {{model->standard_population, "the standard population"},
                 {terms[TERM_COST_DISCOUNT], "the discount"},
                 {terms[TERM_QALY_DISCOUNT], "the discount"},
                 {terms[TERM_START], "the start of the economics"},
                 {terms[TERM_WILLINGNESS], "the willingness to pay"}};
    for (size_t i = 0; i < (model->economics.setting ? COUNT_OF(fixed) : 1); i++) {
        bool *reached = NEW(ctx, bool, model->program->count);
        reached[fixed[i].node] = true;
        program_mark_inputs(model->program, reached);
        for (size_t v = 0; v < experiment->varied_names.count; v++) {
            Node node = experiment->varied[v].nodes[arm];
            if (node != NODE_BROKEN && reached[node])
                return refuse(ctx, NOWHERE,
                              "%s depends on '%s', but must be the same in every draw; leave that parameter out of the "
                              "draws, and run an ensemble for each of its values with --set",
                              fixed[i].what, experiment->varied[v].name);
        }
    }
    return true;
}

// A parameter that reaches nothing, or only some arms, gives intervals that mean less than they seem to.
static void warn_of_reach(Context *ctx, const Experiment *experiment, ArmChoice arms) {
    const Study *study = experiment->study;
    bool *matters = NEW(ctx, bool, experiment->varied_names.count);
    Names unvaried = {0};
    for (const size_t *arm = arms.of; arm != PAST(arms.of, arms.count); arm++) {
        const Model *model = study->models[*arm];
        bool *reached = NEW(ctx, bool, model->program->count);
        for (const Use *use = model->uses; use != PAST(model->uses, model->use_count); use++)
            reached[use->node] |= use->role != ROLE_IDLE && use->role != ROLE_OUTPUT;
        program_mark_inputs(model->program, reached);
        for (size_t v = 0; v < experiment->varied_names.count; v++) {
            const Varied *varied = &experiment->varied[v];
            if (varied->nodes[*arm] != NODE_BROKEN)
                matters[v] |= reached[varied->nodes[*arm]];
            else if (model->arm->extends[experiment->arm] && names_find(model->parameter_names, varied->name) != NONE)
                warn(ctx, model->arm->origin, "the arm '%s' sets '%s' itself, so it keeps that value in every draw",
                     model->arm->name, varied->name);
        }
        if (!model->arm->extends[experiment->arm]) names_add(ctx, &unvaried, model->arm->name);
    }
    for (size_t v = 0; v < experiment->varied_names.count; v++)
        if (!matters[v])
            warn(ctx, NOWHERE, "'%s' is drawn, but nothing that is run depends on it", experiment->varied[v].name);
    if (unvaried.count)
        warn(ctx, NOWHERE,
             "the draws were sampled in the arm '%s', so these arms keep the scenario's own values: %s. To use them in "
             "every arm, save them with 'stimix table --csv' and give --draws that file",
             study->scenario->arm_names.of[experiment->arm], names_join(ctx, unvaried, ", "));
}

static bool check_study(Context *ctx, const Experiment *experiment, ArmChoice arms) {
    const Scenario *scenario = experiment->study->scenario;
    for (size_t d = 0; d < scenario->dimensions.count; d++)
        if (draw_set_takes_name(ctx, scenario->dimensions.of[d].name))
            return refuse(ctx, NOWHERE, "an ensemble's file needs the name '%s' for itself; rename that dimension",
                          scenario->dimensions.of[d].name);
    for (size_t a = 0; a < arms.count; a++)
        if (!check_fixed(ctx, experiment, arms.of[a])) return false;
    warn_of_reach(ctx, experiment, arms);
    return run_check(ctx, experiment->study, arms, NULL);
}

static bool choose_draws(Context *ctx, const DrawSource *source, EnsembleRequest request, DrawSet *draws) {
    size_t wanted = request.samples ? request.samples : DEFAULT_SAMPLES;
    size_t total = wanted < source->count ? wanted : source->count;
    size_t width = source->experiment.varied_names.count;
    if (request.samples > total)
        warn(ctx, NOWHERE, "--samples asks for %zu draws, but there are only %zu; each is run once", wanted, total);
    if (request.shards > total)
        return refuse(ctx, NOWHERE, "%zu shards are more than the %zu draws; use fewer", request.shards, total);
    size_t count = request.shards ? (total - request.shard) / request.shards + 1 : total;
    *draws = (DrawSet){.parameters = source->experiment.varied_names,
                       .arm = source->experiment.study->scenario->arm_names.of[source->experiment.arm],
                       .count = count,
                       .inputs = NEW(ctx, double, (count * width)),
                       .sources = NEW(ctx, double, count),
                       .failed = NEW(ctx, double, count),
                       .warned = NEW(ctx, double, count),
                       .shard = request.shard,
                       .shards = request.shards,
                       .total = total,
                       .converged = source->converged};
    for (size_t row = 0; row < count; row++) {
        size_t place = (draw_set_number(draws, row) - 1) * source->count / total;
        copy_numbers(draws->inputs + row * width, source->inputs + place * width, width);
        draws->sources[row] = source->numbers ? source->numbers[place] : (double)(place + 1);
    }
    return true;
}

static void list_interventions(Context *ctx, const Study *study, ArmChoice arms, Results *shape) {
    for (size_t a = 0; a < arms.count; a++) {
        const Model *model = study->models[arms.of[a]];
        for (size_t i = 0; i < model->intervention_count; i++) {
            const char *label = string_format(ctx, "%s.%s", model->arm->name, model->interventions[i].name);
            names_add(ctx, &shape->draws->interventions, label);
            if (model->interventions[i].when != NODE_BROKEN) names_add(ctx, &shape->triggers, label);
        }
    }
}

static const char *identify(Context *ctx, const DrawSource *source, const Results *shape) {
    const DrawSet *draws = shape->draws;
    const char *words =
        string_format(ctx, "%s %zu %d %s / %s / %s / %s", STIMIX_VERSION, draws->total, shape->lacks_parts, draws->arm,
                      names_join(ctx, shape->arms, " "), names_join(ctx, draws->parameters, " "), shape->scenario);
    uint64_t hash = hash_bytes(0, source->inputs, source->count * draws->parameters.count * sizeof(double));
    return string_format(ctx, "%016" PRIx64, hash_bytes(hash, words, strlen(words)));
}

Ensemble *ensemble_plan(Context *ctx, const DrawSource *source, ArmChoice arms, EnsembleRequest request) {
    const Study *study = source->experiment.study;
    Ensemble *ensemble = NEW(ctx, Ensemble, 1);
    Results *shape = NEW(ctx, Results, 1);
    *ensemble = (Ensemble){source->experiment, .arms = arms};
    if (!check_study(ctx, &source->experiment, arms) || !file_check_output(ctx, request.path) ||
        !choose_draws(ctx, source, request, &ensemble->draws) || !results_describe(ctx, study, arms, shape))
        return NULL;
    shape->warnings = study_warnings_so_far(ctx, study);
    shape->draws = &ensemble->draws;
    shape->lacks_parts = !request.keep_all;
    shape->views = views_new(ctx, study->models, arms.of, arms.count);
    list_interventions(ctx, study, arms, shape);
    ensemble->draws.identity = identify(ctx, source, shape);
    ensemble->file = ensemble_file_new(ctx, shape, request.path);
    ensemble->record_length = 1 + ensemble->file.record_length;
    double bytes = ensemble_file_bytes(&ensemble->file);
    const char *advice = request.keep_all
                             ? "for less, leave out --keep all, or use fewer --samples or a larger time.step"
                             : "for less, use fewer --samples or a larger time.step";
    if (!file_check_disk(ctx, request.path, bytes, advice)) return NULL;
    if (bytes > 1e9) warn(ctx, NOWHERE, "'%s' will take %.3g GB; %s", request.path, bytes / 1e9, advice);
    return context_check_strict(ctx) ? ensemble : NULL;
}
