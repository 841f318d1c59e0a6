#include "scenario/titles.h"

#include <ctype.h>
#include <string.h>

static const Setting *part_of(const Scenario *scenario, const char *name) {
    return scenario ? setting_get(scenario->root, name) : NULL;
}

static const Setting *dimension_setting(const Scenario *scenario, const char *name) {
    return setting_get(setting_get(part_of(scenario, "population"), "dimensions"), name);
}

// A flow whose `to` is shares becomes a flow for each destination.
static void add_branches(Context *ctx, Names *names, const Setting *flow) {
    const Setting *to = setting_get(flow, "to");
    for (size_t i = 0; flow->name && setting_usable(to) && i < to->count; i++)
        if (to->items[i]->name) names_add(ctx, names, string_format(ctx, "%s_%s", flow->name, to->items[i]->name));
}

// Every name below a setting, and every item of a list of names.
static void add_names(Context *ctx, Names *names, const Setting *setting) {
    for (size_t i = 0; setting_usable(setting) && i < setting->count; i++) {
        const Setting *item = setting->items[i];
        if (item->name && (!strcmp(item->name, "titles") || !strcmp(item->name, "values"))) continue;
        if (item->name || item->kind == SETTING_TEXT) names_add(ctx, names, item->name ? item->name : item->text);
        add_branches(ctx, names, item);
        add_names(ctx, names, item);
    }
}

static void check_names(Context *ctx, const Scenario *scenario, const Setting *titles) {
    Names known = {0};
    for (size_t d = 0; d < scenario->dimensions.count; d++)
        for (size_t l = 0; l < scenario->dimensions.of[d].levels.count; l++)
            names_add(ctx, &known, scenario->dimensions.of[d].levels.of[l]);
    names_add(ctx, &known, "baseline");
    add_names(ctx, &known, scenario->arms[0].root);
    for (size_t a = 1; a < scenario->arm_names.count; a++) add_names(ctx, &known, scenario->arms[a].own);
    for (size_t i = 0; i < titles->count; i++) {
        const Setting *title = titles->items[i];
        if (names_find(known, title->name) != NONE) continue;
        const char *nearest = names_nearest(known, title->name);
        warn(ctx, title->origin, "nothing is named '%s', so its title is not used; %s", title->name,
             nearest ? string_format(ctx, "did you mean '%s'?", nearest) : "correct the name, or remove it");
    }
}

void titles_check(Context *ctx, const Scenario *scenario) {
    for (size_t d = 0; d < scenario->dimensions.count; d++) {
        const Dimension *dimension = &scenario->dimensions.of[d];
        const Setting *titles = setting_get(dimension_setting(scenario, dimension->name), "titles");
        if (setting_usable(titles) && setting_length(titles) != dimension->levels.count)
            refuse(ctx, titles->origin, "'%s' has %zu levels, but 'titles' has %zu; give one for each, in order",
                   dimension->name, dimension->levels.count, setting_length(titles));
    }
    if (setting_usable(part_of(scenario, "titles"))) check_names(ctx, scenario, part_of(scenario, "titles"));
}

const char *capitalised(Context *ctx, const char *words) {
    // One such as mRNA has its capitals already.
    if (!words[0] || isupper((unsigned char)words[1])) return words;
    char *copy = string_copy(ctx, words, strlen(words));
    copy[0] = (char)toupper((unsigned char)copy[0]);
    return copy;
}

static const char *spaced(Context *ctx, const char *name) {
    char *copy = string_copy(ctx, name, strlen(name));
    for (char *at = strchr(copy, '_'); at; at = strchr(at, '_')) *at = ' ';
    return copy;
}

const char *scenario_description(Context *ctx, const Scenario *scenario) {
    return names_join(ctx, setting_names(ctx, part_of(scenario, "description")), " ");
}

const char *title_given(const Scenario *scenario, const char *name) {
    return setting_text(part_of(scenario, "titles"), name, "");
}

// Its own `title` comes first.
static const char *title_from(Context *ctx, const Scenario *scenario, const Setting *own, const char *name,
                              bool capital) {
    const char *title = setting_text(own, "title", "");
    if (!title[0]) title = title_given(scenario, name);
    return title[0] ? title : capital ? capitalised(ctx, spaced(ctx, name)) : spaced(ctx, name);
}

const char *title_of(Context *ctx, const Scenario *scenario, const char *name) {
    return title_from(ctx, scenario, NULL, name, false);
}

const char *title_alone(Context *ctx, const Scenario *scenario, const char *name) {
    return title_from(ctx, scenario, NULL, name, true);
}

const char *title_of_dimension(Context *ctx, const Scenario *scenario, const char *name) {
    return title_from(ctx, scenario, dimension_setting(scenario, name), name, false);
}

const char *title_of_arm(Context *ctx, const Scenario *scenario, const char *name) {
    return title_from(ctx, scenario, setting_get(part_of(scenario, "arms"), name), name, true);
}

const char *title_of_measure(Context *ctx, const Scenario *scenario, const char *name) {
    const Setting *measures = scenario ? setting_get(scenario->arms[0].root, "measures") : NULL;
    return title_from(ctx, scenario, setting_get(measures, name), name, true);
}

Names titles_of_levels(Context *ctx, const Scenario *scenario, const Dimension *dimension) {
    const Setting *given = setting_get(dimension_setting(scenario, dimension->name), "titles");
    Names titles = {0};
    for (size_t l = 0; l < dimension->levels.count; l++) {
        const char *level = dimension->levels.of[l];
        const char *title = setting_length(given) == dimension->levels.count ? setting_item(given, l)->text : "";
        if (!title[0])
            title = dimension->edges ? names_join(ctx, names_split(ctx, level, '-'), "–")
                                     : title_alone(ctx, scenario, level);
        names_add(ctx, &titles, title);
    }
    return titles;
}
