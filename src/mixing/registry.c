#include "mixing/registry.h"

#include "base/file.h"
#include "mixing/models/models.h"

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
static const char COMMON_SETTINGS[] = "model partner_rate balancing";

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

MixingRule mixing_rule_of(Context *ctx, const Arm *arm, const Plugins *plugins) {
    const Setting *group = setting_get(arm->root, "mixing");
    Names names = {0};
    for (size_t i = 0; i < COUNT_OF(BUILT_IN); i++) names_add(ctx, &names, BUILT_IN[i].model->name);
    names_add(ctx, &names, "plugin");
    size_t chosen = setting_choice(ctx, setting_get(group, "model"), names, "mixing model", 0);
    // Proportionate is the default only where nothing speaks of another model.
    Names common = names_split(ctx, COMMON_SETTINGS, ' ');
    for (size_t i = 0; group && !setting_get(group, "model") && chosen != NONE && i < group->count; i++)
        if (names_find(common, group->items[i]->name) == NONE && !setting_require(ctx, group, "model", "\"walker\""))
            chosen = NONE;
    if (chosen == NONE) return (MixingRule){0};
    if (chosen == COUNT_OF(BUILT_IN))
        return (MixingRule){find_plugin(ctx, group, plugins), names_split(ctx, PLUGIN_SETTINGS, ' ')};
    return (MixingRule){BUILT_IN[chosen].model, names_split(ctx, BUILT_IN[chosen].settings, ' ')};
}

static bool read_by_an_arm(const Scenario *scenario, const MixingRule *rules, size_t owner, const char *name) {
    for (size_t a = 0; a < scenario->arm_names.count; a++)
        if (scenario->arms[a].extends[owner] && names_find(rules[a].settings, name) != NONE) return true;
    return false;
}

void mixing_warn_unread(Context *ctx, const Scenario *scenario, const MixingRule *rules) {
    Names common = names_split(ctx, COMMON_SETTINGS, ' ');
    for (size_t a = 0; a < scenario->arm_names.count; a++) {
        const Setting *group = setting_get(a ? scenario->arms[a].own : scenario->root, "mixing");
        for (size_t i = 0; group && i < group->count; i++) {
            const Setting *setting = group->items[i];
            if (names_find(common, setting->name) == NONE && !read_by_an_arm(scenario, rules, a, setting->name))
                warn(ctx, setting->origin, "'%s' is not used: the mixing model '%s' does not read it", setting->name,
                     rules[a].model->name);
        }
    }
}
