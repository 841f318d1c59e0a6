// The rules of sense. Each looks at one kind of thing, and rules.c calls it for each of them.
#ifndef STIMIX_STUDY_SENSE_RULES_H
#define STIMIX_STUDY_SENSE_RULES_H

#include "study/sense/sense.h"

typedef void ArmRule(Context *ctx, const Evidence *evidence);
typedef void DimensionRule(Context *ctx, const Evidence *evidence, const Dimension *dimension, const Setting *written);
typedef void GroupRule(Context *ctx, const Evidence *evidence, const Setting *group);
typedef void FlowRule(Context *ctx, const Evidence *evidence, const Infection *infection, const Flow *flow);
typedef void InterventionRule(Context *ctx, const Evidence *evidence, const Intervention *intervention);

// written.c
DimensionRule sexes_in_another_dimension, ages_as_levels;
GroupRule series_misses_the_run, pair_of_ages;
ArmRule unused_parameters;
// units.c
ArmRule wrong_units;
// infection.c
ArmRule nobody_infected, transmission_above_one;
FlowRule unlisted_carriers, uncounted_infection;
// timing.c
InterventionRule no_effect, counted_from_zero, doses_before_the_run, never_triggered, no_dose_given;
// vaccinated.c
InterventionRule already_vaccinated;

// Why an intervention can do nothing, or NULL.
const char *why_no_effect(Context *ctx, const Instance *instance, const Intervention *intervention);
// Whether earlier programmes leave nobody for this one.
bool finds_only_vaccinated(Context *ctx, const Instance *instance, const Intervention *dose);

#endif
