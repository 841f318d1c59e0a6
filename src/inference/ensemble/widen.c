// A posterior has only the parameters that were fitted. Costs and the like get their uncertainty from the sweep.
#include "base/numbers.h"
#include "inference/ensemble/ensemble.h"
#include "inference/sweep/sweep.h"

// The seed moves this far for each parameter that the draws have. Otherwise values from the sweep's own file, or from
// an ensemble that was widened before, would be paired with themselves.
static const double SEED_OFFSET = 1000003;

// The entries of sweep.vary that the source lacks. NULL if there are none, or they are no distributions.
static Setting *left_out(Context *ctx, const Setting *sweep, const DrawSource *source) {
    const Setting *vary = setting_get(sweep, "vary");
    if (!vary || !string_alike(setting_text(sweep, "method", "lhs"), "lhs")) return NULL;
    Setting *rest = setting_copy(ctx, vary);
    for (size_t v = 0; v < source->experiment.varied_names.count; v++)
        setting_remove(rest, source->experiment.varied_names.of[v]);
    return rest->count ? rest : NULL;
}

void draw_source_warn_fixed(Context *ctx, const DrawSource *source) {
    const Setting *rest = left_out(ctx, setting_get(source->experiment.study->scenario->root, "sweep"), source);
    if (rest)
        warn(ctx, rest->items[0]->origin,
             "these draws lack %s, which the sweep varies, so the intervals leave out that uncertainty; add "
             "--with-sweep to draw it too",
             names_join(ctx, setting_keys(ctx, rest), ", "));
}

bool draw_source_widen(Context *ctx, DrawSource *source) {
    const Study *study = source->experiment.study;
    const Setting *written = setting_get(study->scenario->root, "sweep");
    Setting *rest = left_out(ctx, written, source);
    if (!rest)
        return refuse(ctx, written ? written->origin : NOWHERE,
                      "--with-sweep has nothing to add; give sweep.vary a distribution for a parameter that the draws "
                      "lack");
    if (source->experiment.arm)
        return refuse(ctx, NOWHERE,
                      "--with-sweep needs draws for every arm, and these are of '%s' alone; save them with 'stimix "
                      "table --csv' and give --draws that file",
                      study->scenario->arm_names.of[source->experiment.arm]);
    size_t own = source->experiment.varied_names.count;
    size_t seed = 0;
    if (!setting_whole(ctx, setting_get(written, "seed"), 0, 1e15, &seed)) return false;
    Setting *group = setting_copy(ctx, written);
    setting_put(ctx, group, rest);
    setting_put(ctx, group, setting_new_number(ctx, "samples", (double)source->count, written->origin));
    setting_put(ctx, group, setting_new_number(ctx, "seed", (double)seed + SEED_OFFSET * (double)own, written->origin));
    Sweep more = {.experiment = {study, .runs_chosen_arms = true}};
    if (!sweep_draw_inputs(ctx, group, &more)) return false;
    size_t width = own + rest->count;
    double *inputs = NEW(ctx, double, (source->count * width));
    for (size_t row = 0; row < source->count; row++) {
        copy_numbers(inputs + row * width, source->inputs + row * own, own);
        copy_numbers(inputs + row * width + own, more.draws.inputs + row * rest->count, rest->count);
    }
    source->inputs = inputs;
    for (size_t v = 0; v < rest->count; v++)
        if (!experiment_vary(ctx, &source->experiment, rest->items[v]->name, rest->items[v]->origin)) return false;
    return true;
}
