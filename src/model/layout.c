// The solver's order of strata, and the age cells.
#include "model/builder.h"

#include <math.h>

const Setting *dimension_setting(const Builder *builder, size_t dimension) {
    const Setting *group = setting_get(setting_get(builder->root, "population"), "dimensions");
    return setting_get(group, builder->model->dimensions->of[dimension].name);
}

static void order_strata(Context *ctx, const Dimensions *dimensions, Layout *layout) {
    layout->strata = dimensions->strata;
    layout->sides = dimensions->sex == NONE ? 1 : 2;
    layout->bands = dimensions->age == NONE ? 1 : dimensions->of[dimensions->age].levels.count;
    layout->groups = layout->strata / layout->sides;
    layout->others = layout->groups / layout->bands;
    layout->reported = NEW(ctx, size_t, layout->strata);
    layout->stratum_of = NEW(ctx, size_t, layout->strata);
    layout->level = NEW(ctx, size_t, layout->strata * dimensions->count);
    for (size_t reported = 0; reported < layout->strata; reported++) {
        size_t levels[MAX_DIMENSIONS];
        size_t other = 0;
        size_t stratum = 0;
        for (size_t d = 0; d < dimensions->count; d++) {
            levels[d] = stratum_level(dimensions, reported, d);
            if (d == dimensions->sex || d == dimensions->age)
                stratum += levels[d] * (d == dimensions->sex ? layout->groups : layout->others);
            else
                other = other * dimensions->of[d].levels.count + levels[d];
        }
        stratum += other;
        layout->reported[stratum] = reported;
        layout->stratum_of[reported] = stratum;
        for (size_t d = 0; d < dimensions->count; d++) layout->level[stratum * dimensions->count + d] = levels[d];
    }
}

// Read ahead, so that too many states are refused before any cell is allocated.
static size_t most_compartments(const Builder *builder) {
    const Setting *infections = setting_get(builder->root, "infections");
    size_t most = 2;
    for (size_t i = 0; i < group_size(infections); i++) {
        size_t count = setting_length(setting_get(infections->items[i], "compartments"));
        if (count > most) most = count;
    }
    return most;
}

// How many cells each band has.
static bool count_cells(Builder *builder, const Setting *group, const Dimension *age, size_t *cells) {
    Context *ctx = builder->ctx;
    Layout *layout = &builder->model->layout;
    const Setting *setting = setting_get(group, "step");
    double step = 0;
    if (!setting_constant(ctx, setting, &step)) return false;
    if (setting && step <= 0) return refuse(ctx, setting->origin, "the age 'step' is %g; it must be above 0", step);
    double ages = setting ? round((age->edges[layout->bands] - age->edges[0]) / step) : 0;
    double states = ages * (double)(layout->others * layout->sides * most_compartments(builder));
    if (setting && states > MAX_STATES)
        return refuse(ctx, setting->origin,
                      "a step of %g makes at least %.10g states, past the limit of %d states; use a larger step", step,
                      states, MAX_STATES);
    for (size_t band = 0; band < layout->bands; band++) {
        double width = age->edges[band + 1] - age->edges[band];
        double count = setting ? width / step : 1;
        if (setting && (fabs(count - round(count)) > 1e-6 || count < 0.5))
            return refuse(ctx, setting->origin,
                          "a step of %g does not divide the band %s, which is %g years wide; use a step that divides "
                          "every band, such as %g",
                          step, age->levels.of[band], width, width == floor(width) ? 1 : width / ceil(count));
        if (!setting && layout->ageing == AGEING_COHORT && fabs(width - (age->edges[1] - age->edges[0])) > SAME_TIME)
            return refuse(
                ctx, setting_get(group, "ageing")->origin,
                "cohort ageing needs cells of one width; add a step that divides every band, such as step = 1;");
        cells[band] = (size_t)round(count);
    }
    return true;
}

static bool cut_bands(Builder *builder, const Dimension *age, const Setting *group) {
    static const char *kinds[] = {"continuous", "cohort"};
    Context *ctx = builder->ctx;
    Layout *layout = &builder->model->layout;
    size_t ageing = setting_choice(ctx, setting_get(group, "ageing"), (Names){kinds, 2}, "kind of ageing", 0);
    layout->ageing = ageing == 1 ? AGEING_COHORT : AGEING_CONTINUOUS;
    size_t *cells = NEW(ctx, size_t, layout->bands);
    if (!count_cells(builder, group, age, cells)) return false;
    layout->first_age = NEW(ctx, size_t, layout->bands + 1);
    for (size_t band = 0; band < layout->bands; band++)
        layout->first_age[band + 1] = layout->first_age[band] + cells[band];
    layout->ages = layout->first_age[layout->bands];
    layout->age_edges = NEW(ctx, double, layout->ages + 1);
    layout->band_of = NEW(ctx, size_t, layout->ages);
    for (size_t band = 0, cell = 0; band < layout->bands; band++)
        for (size_t i = 0; i < cells[band]; i++, cell++) {
            layout->band_of[cell] = band;
            layout->age_edges[cell] =
                age->edges[band] + (age->edges[band + 1] - age->edges[band]) * (double)i / (double)cells[band];
        }
    layout->age_edges[layout->ages] = age->edges[layout->bands];
    const Times *times = &builder->model->scenario->times;
    double width = layout->age_edges[1] - layout->age_edges[0];
    double shifts = (times->end - times->start + times->warm_up) / width;
    if (layout->ageing == AGEING_COHORT && fabs(remainder(times->warm_up, width)) > SAME_TIME)
        return refuse(ctx, setting_get(times->setting, "warm_up")->origin,
                      "under cohort ageing 'warm_up' must be whole steps of %g years; write %g", width,
                      width * ceil(times->warm_up / width));
    return layout->ageing != AGEING_COHORT || shifts <= MAX_COHORT_SHIFTS ||
           refuse(ctx, group->origin, "cohort ageing would shift %.3g times, past the limit of %d; use a larger step",
                  shifts, MAX_COHORT_SHIFTS);
}

bool build_layout(Builder *builder) {
    const Dimensions *dimensions = builder->model->dimensions;
    Layout *layout = &builder->model->layout;
    order_strata(builder->ctx, dimensions, layout);
    layout->ages = 1;
    layout->band_of = NEW(builder->ctx, size_t, 1);
    if (dimensions->age != NONE &&
        !cut_bands(builder, &dimensions->of[dimensions->age], dimension_setting(builder, dimensions->age)))
        return false;
    layout->cells = layout->ages * layout->others;
    return true;
}
