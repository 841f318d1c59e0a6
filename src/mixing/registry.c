#include "mixing/registry.h"

#include "base/file.h"
#include "mixing/models/models.h"
#include "scenario/layers.h"

#include <dlfcn.h>
#include <string.h>

static const struct {
    const stimix_mixing_model *model;
    const char *settings;
} BUILT_IN[] = {
    {&mixing_proportionate, ""},         {&mixing_nold, "assortative"},
    {&mixing_preferred, "assortative"},  {&mixing_affinity, "within between affinity"},
    {&mixing_matrix, "matrix"},          {&mixing_garnett, "dimensions order"},
    {&mixing_independent, "dimensions"}, {&mixing_walker, "dimensions"},
};
static const char PLUGIN_SETTINGS[] = "plugin options dimensions order";
static const char COMMON_SETTINGS[] = "model partner_rate balancing same_sex types";

bool plugins_add(Context *ctx, Plugins *plugins, const stimix_mixing_model *model, const char *from) {
    if (model->version < 1 || model->version > STIMIX_PLUGIN_VERSION)
        return refuse(ctx, NOWHERE,
                      "%s was built for plug-in interface version %u, and this stimix has version %d; build it again "
                      "against this stimix/plugin.h",
                      from, model->version, STIMIX_PLUGIN_VERSION);
    if (!model->name || !model->name[0] || !model->choose)
        return refuse(ctx, NOWHERE, "%s needs a name and a 'choose' function", from);
    if (names_find_alike(plugins->names, model->name) != NONE)
        return refuse(ctx, NOWHERE, "%s is named '%s', like a plug-in before it; rename one", from, model->name);
    size_t count = plugins->names.count;
    APPEND(ctx, plugins->models, count, model);
    names_add(ctx, &plugins->names, model->name);
    return true;
}

static void close_library(void *library) { dlclose(library); }

bool plugins_load(Context *ctx, Plugins *plugins, const char *path) {
    // Without a slash, dlopen would search the system's libraries and not this folder.
    void *library = dlopen(strchr(path, '/') ? path : string_format(ctx, "./%s", path), RTLD_NOW | RTLD_LOCAL);
    if (!library) return refuse(ctx, NOWHERE, "cannot load the plug-in '%s': %s", path, dlerror());
    context_own(ctx, library, close_library);
    file_note_input(ctx, path);
    const stimix_mixing_model *model = dlsym(library, "stimix_plugin");
    if (!model) return refuse(ctx, NOWHERE, "'%s' is not a stimix plug-in: it defines no 'stimix_plugin'", path);
    return plugins_add(ctx, plugins, model, string_format(ctx, "the plug-in '%s'", path));
}

static const stimix_mixing_model *find_plugin(Context *ctx, const Setting *group, const Plugins *plugins) {
    const Setting *name = setting_require(ctx, group, "plugin", "\"my_model\"");
    if (!name) return NULL;
    size_t found = names_find_alike(plugins->names, name->text);
    if (found != NONE) return plugins->models[found];
    refuse(ctx, name->origin, "unknown plug-in '%s'; %s", name->text,
           plugins->names.count ? names_advice(ctx, plugins->names, name->text)
                                : "load its library with --plugin FILE");
    return NULL;
}

static MixingRule rule_of(Context *ctx, const Setting *group, const Setting *own, const Plugins *plugins) {
    Names names = {0};
    for (size_t i = 0; i < COUNT_OF(BUILT_IN); i++) names_add(ctx, &names, BUILT_IN[i].model->name);
    names_add(ctx, &names, "plugin");
    size_t chosen = setting_choice(ctx, setting_get(group, "model"), names, "mixing model", 0);
    // Proportionate is the default only where nothing speaks of another model.
    Names common = names_split(ctx, COMMON_SETTINGS, ' ');
    for (size_t i = 0; !setting_get(group, "model") && chosen != NONE && i < group->count; i++)
        if (names_find(common, group->items[i]->name) == NONE && !setting_require(ctx, group, "model", "\"walker\""))
            chosen = NONE;
    if (chosen == NONE) return (MixingRule){.group = group, .own = own};
    if (chosen == COUNT_OF(BUILT_IN))
        return (MixingRule){group, own, find_plugin(ctx, group, plugins), names_split(ctx, PLUGIN_SETTINGS, ' ')};
    return (MixingRule){group, own, BUILT_IN[chosen].model, names_split(ctx, BUILT_IN[chosen].settings, ' ')};
}

// A type is laid over `mixing` as an arm would be, and keeps its own name and line for messages.
static const Setting *lay_over_mixing(Context *ctx, const Arm *arm, const Setting *type) {
    if (!setting_usable(type)) return type;
    const Setting *root = layers_place(ctx, arm->root, names_split(ctx, "mixing", '.'), setting_copy(ctx, type));
    Setting *group = setting_copy(ctx, setting_get(root, "mixing"));
    setting_remove(group, "types");
    group->name = type->name;
    group->origin = type->origin;
    return group;
}

MixingRules mixing_rules_of(Context *ctx, const Arm *arm, const Plugins *plugins) {
    const Setting *group = setting_get(arm->root, "mixing");
    const Setting *types = setting_get(group, "types");
    MixingRules rules = {0};
    if (group && !types) APPEND(ctx, rules.of, rules.count, rule_of(ctx, group, NULL, plugins));
    if (!types || !setting_require_some(ctx, group, "types", "{ steady = { partner_rate = 0.4; }; }")) return rules;
    for (size_t t = 0; t < types->count; t++)
        APPEND(ctx, rules.of, rules.count,
               rule_of(ctx, lay_over_mixing(ctx, arm, types->items[t]), types->items[t], plugins));
    return rules;
}

// A setting that the arm `owner` wrote in `mixing` itself, or in the type that `type` names.
typedef struct {
    size_t owner;
    const char *type;
    const Setting *setting;
} Written;

static bool reaches(Written written, const MixingRule *rule) {
    const char *name = written.setting->name;
    if (written.type) return rule->own && !strcmp(rule->own->name, written.type);
    // Groups merge, but a type's own value replaces the one that it inherits.
    const Field *field = schema_inside(schema_inside(&SCENARIO_FIELD, "mixing"), name);
    return field->inner || !setting_get(rule->own, name);
}

static void warn_if_unread(Context *ctx, const Scenario *scenario, const Model *const *models, Written written) {
    const char *name = written.setting->name;
    bool common = names_find(names_split(ctx, COMMON_SETTINGS, ' '), name) != NONE;
    const MixingRule *reached = NULL;
    for (size_t a = 0; a < scenario->arm_names.count; a++)
        for (size_t t = 0; scenario->arms[a].extends[written.owner] && t < models[a]->type_count; t++) {
            const MixingRule *rule = &models[a]->types[t].rule;
            if (!reaches(written, rule)) continue;
            if (common || names_find(rule->settings, name) != NONE) return;
            if (!reached || (a == written.owner && !t)) reached = rule;
        }
    if (reached)
        warn(ctx, written.setting->origin, "'%s' is not used: the mixing model '%s' does not read it", name,
             reached->model->name);
    else
        warn(ctx, written.setting->origin, "'%s' is not used: every type has its own", name);
}

void mixing_warn_unread(Context *ctx, const Scenario *scenario, const Model *const *models) {
    for (size_t a = 0; a < scenario->arm_names.count; a++) {
        const Setting *group = setting_get(a ? scenario->arms[a].own : scenario->root, "mixing");
        const Setting *types = setting_get(group, "types");
        for (size_t i = 0; group && i < group->count; i++)
            warn_if_unread(ctx, scenario, models, (Written){a, NULL, group->items[i]});
        for (size_t t = 0; types && t < types->count; t++)
            for (size_t i = 0; i < types->items[t]->count; i++)
                warn_if_unread(ctx, scenario, models, (Written){a, types->items[t]->name, types->items[t]->items[i]});
    }
}

const char *mixing_describe(Context *ctx, const Model *model) {
    Names names = {0};
    for (size_t t = 0; t < model->type_count; t++)
        if (names_find(names, model->types[t].rule.model->name) == NONE)
            names_add(ctx, &names, model->types[t].rule.model->name);
    return names.count ? names_join(ctx, names, "+") : "none";
}
