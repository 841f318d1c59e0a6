// Which mixing model an arm uses: a built-in one, or a plug-in.
#ifndef STIMIX_MIXING_REGISTRY_H
#define STIMIX_MIXING_REGISTRY_H

#include "model/model.h"
#include "stimix/plugin.h"

typedef struct {
    const stimix_mixing_model **models;
    Names names;
} Plugins;

// `from` names the plug-in in messages.
bool plugins_add(Context *ctx, Plugins *plugins, const stimix_mixing_model *model, const char *from);
// The library stays loaded for as long as the context lives.
bool plugins_load(Context *ctx, Plugins *plugins, const char *path);

// One for each type of partnership, and none without `mixing`.
MixingRules mixing_rules_of(Context *ctx, const Arm *arm, const Plugins *plugins);
// Warns of settings that no arm's model reads. `models` are by arm.
void mixing_warn_unread(Context *ctx, const Scenario *scenario, const Model *const *models);
// The names of an arm's mixing models, joined by "+", or "none".
const char *mixing_describe(Context *ctx, const Model *model);

#endif
