// Which mixing model an arm uses: a built-in one, or a plug-in.
#ifndef STIMIX_MIXING_REGISTRY_H
#define STIMIX_MIXING_REGISTRY_H

#include "scenario/scenario.h"
#include "stimix/plugin.h"

typedef struct {
    const stimix_mixing_model **models;
    Names names;
} Plugins;

// `from` names the plug-in in messages.
bool plugins_add(Context *ctx, Plugins *plugins, const stimix_mixing_model *model, const char *from);
// The library stays loaded for as long as the context lives.
bool plugins_load(Context *ctx, Plugins *plugins, const char *path);

typedef struct {
    const stimix_mixing_model *model; // NULL after an error
    Names settings;                   // of the `mixing` group, that it reads
} MixingRule;

MixingRule mixing_rule_of(Context *ctx, const Arm *arm, const Plugins *plugins);
// Warns of settings that no arm's model reads.
void mixing_warn_unread(Context *ctx, const Scenario *scenario, const MixingRule *rules);

#endif
