// Rules about how dimensions, series, selections and parameters are written.
#include "base/labels.h"
#include "scenario/compiler.h"
#include "study/sense/rules.h"

#include <math.h>
#include <string.h>

// Whether the mixing says who partners whom by this dimension, as a model with three genders must.
static bool is_mixed_by_hand(const Model *model, const Dimension *dimension) {
    size_t d = (size_t)(dimension - model->dimensions->of);
    bool by_hand = !model->mixes || model->clusters.unmixed & AXIS(d);
    for (const Mixing *type = model->types; type != PAST(model->types, model->type_count); type++) {
        const Setting *same_sex = setting_get(type->rule.group, "same_sex");
        by_hand |= type->preferences[d].matrix != NODE_BROKEN || (same_sex && same_sex->number > 0);
        for (size_t i = 0; i < type->option_count; i++)
            by_hand |= (model->program->steps[type->options[i].node].axes & PARTNER_AXIS(d)) != 0;
    }
    return by_hand;
}

void sexes_in_another_dimension(Context *ctx, const Evidence *evidence, const Dimension *dimension,
                                const Setting *written) {
    Names levels = dimension->levels;
    if (evidence->model->dimensions->sex != NONE || levels.count < 2 || is_mixed_by_hand(evidence->model, dimension))
        return;
    size_t sexes = 0;
    for (size_t i = 0; i < levels.count; i++) sexes += label_sex(levels.of[i]) != NULL;
    bool named = label_among(dimension->name, "gender|genders|sexes|sexe|sexo|geschlecht");
    if (levels.count == 2 ? named || sexes == 2 : named && sexes >= 2)
        warn(ctx, written->origin,
             "'%s' is an ordinary dimension, so '%s' partner '%s' too; name it 'sex'%s for partners of the other sex, "
             "or write same_sex = true; in 'mixing' if this is meant",
             dimension->name, levels.of[0], levels.of[0], levels.count == 2 ? "" : ", with two levels,");
}

// The edges of the labels as a list, or NULL unless they are ranges that follow each other.
static const char *edges_of(Context *ctx, Names levels, double *youngest) {
    Text edges = text_new(ctx);
    AgeRange range = {0};
    for (size_t i = 0; i < levels.count; i++) {
        double before = range.to;
        if (!age_range_read(levels.of[i], &range) || (i && range.from != before)) return NULL;
        if (!i) *youngest = range.to > range.from + 1 ? range.from : 0;
        text_printf(&edges, "%g, ", range.from);
    }
    text_printf(&edges, "%g", isinf(range.to) ? fmax(range.from + 10, 100) : range.to);
    return edges.chars;
}

void ages_as_levels(Context *ctx, const Evidence *evidence, const Dimension *dimension, const Setting *written) {
    if (evidence->model->dimensions->age != NONE || dimension->levels.count < 2 || setting_get(written, "moves") ||
        setting_get(written, "turnover"))
        return;
    double youngest = 0;
    const char *edges = edges_of(ctx, dimension->levels, &youngest);
    bool named = label_among(dimension->name, "age|ages|age_group|age_groups|agegroup|age_band|ageband|age_class|"
                                              "age_cat|agecat|age_category|age_range|agegrp|age-group");
    // Numbers of partners come in ranges too, but start lower.
    if (named || (edges && youngest >= 10 && youngest < 100))
        warn(
            ctx, written->origin,
            "there is no ageing with 'levels', so people stay in their level of '%s' for life; write bands = [%.200s]; "
            "in its place",
            dimension->name, edges ? edges : "15, 20, 25");
}

void series_misses_the_run(Context *ctx, const Evidence *evidence, const Setting *group) {
    const Times *run = &evidence->model->scenario->times;
    const Setting *times = setting_get(group, "times");
    if (!run->setting || !times || times->kind != SETTING_LIST || times->count < 2) return;
    double beginning = evidence->model->program->beginning;
    double first = 0;
    double time = 0;
    for (size_t i = 0; i < times->count; i++) {
        if (!setting_time(ctx, times->items[i], &time)) return;
        if (time > beginning - SAME_TIME && time < run->end + SAME_TIME) return;
        if (!i) first = time;
    }
    if (first < beginning && time > run->end && string_alike(setting_text(group, "interpolate", ""), "linear")) return;
    warn(
        ctx, group->origin,
        "the times of the series '%s', from %.10g to %.10g, all miss the run, from %.10g to %.10g, so it has one value "
        "throughout; times are in years, on the same calendar as time.start, or dates such as 2021-03-01",
        group->name ? group->name : "values", first, time, beginning, run->end);
}

void pair_of_ages(Context *ctx, const Evidence *evidence, const Setting *group) {
    const Dimensions *dimensions = evidence->model->dimensions;
    if (dimensions->age == NONE || !group->name || strcmp(group->name, "where") != 0) return;
    for (size_t i = 0; i < group->count; i++) {
        const Setting *list = group->items[i];
        if (!string_alike(list->name, dimensions->of[dimensions->age].name) || list->count != 2) continue;
        const Setting *low = list->items[0];
        const Setting *high = list->items[1];
        if (low->kind == SETTING_NUMBER && high->kind == SETTING_NUMBER && high->number > low->number + 1)
            warn(
                ctx, list->origin,
                "two numbers in '%s' are two ages, %g and %g, and none between them; for the range write \"%g-%g\", or "
                "for just those two [\"%g\", \"%g\"]",
                list->name, low->number, high->number, low->number, high->number, low->number, high->number);
    }
}

// An arm's own parameters come after those that it inherits, so a name is nearly always in the same place.
static bool uses_parameter(const Model *model, const char *name, size_t place) {
    Names names = model->parameter_names;
    if (place >= names.count || strcmp(names.of[place], name) != 0) place = names_find(names, name);
    return place != NONE && model->parameters[place].used;
}

void unused_parameters(Context *ctx, const Evidence *evidence) {
    const Study *study = evidence->study;
    for (size_t p = 0; p < evidence->model->parameter_names.count; p++) {
        const Parameter *parameter = &evidence->model->parameters[p];
        bool used = parameter->used;
        for (size_t a = 0; !used && a < study->arms; a++)
            used = uses_parameter(study->models[a], parameter->setting->name, p);
        if (!used)
            warn(ctx, parameter->setting->origin, "the parameter '%s' is not used by anything",
                 parameter->setting->name);
    }
}
