// Rules about how an infection starts and spreads.
#include "base/numbers.h"
#include "study/sense/rules.h"

static bool is_ever_above_zero(const Instance *instance, Node node) {
    const Step *step = &instance->model->program->steps[node];
    return step->timed || step->live || largest_size(instance->values->of[node], step->size) > 0;
}

static bool starts_or_arrives(const Instance *instance, const Infection *infection) {
    bool found = false;
    for (size_t k = 0; k < infection->compartments.count; k++)
        found |= infection->carries[k] && infection->initial[k] != NODE_BROKEN &&
                 is_ever_above_zero(instance, infection->initial[k]);
    for (const Flow *flow = infection->flows; flow != PAST(infection->flows, infection->flow_count); flow++)
        found |= flow->imports && is_ever_above_zero(instance, flow->rate);
    return found || infection->carries[0];
}

// The other arms are then there to be compared with one that is.
static bool is_seeded_in_some_arm(const Study *study, size_t infection) {
    for (size_t a = 0; a < study->arms; a++) {
        const Model *model = study->models[a];
        for (const Intervention *each = model->interventions;
             each != PAST(model->interventions, model->intervention_count); each++)
            if (each->kind == COMPARTMENT_PULSE && each->target == infection &&
                model->infections[infection].carries[each->to])
                return true;
    }
    return false;
}

void nobody_infected(Context *ctx, const Evidence *evidence) {
    const Model *model = evidence->model;
    for (size_t i = 0; i < model->infection_names.count; i++) {
        const Infection *infection = &model->infections[i];
        size_t first = 0;
        while (first < infection->compartments.count && !infection->infected[first]) first++;
        if (infection->initial && first < infection->compartments.count &&
            !starts_or_arrives(evidence->instance, infection) && !is_seeded_in_some_arm(evidence->study, i))
            warn(
                ctx, infection->initial_origin,
                "'initial' puts nobody in an infected compartment of '%s', and nothing brings it in, so nobody is ever "
                "infected; add some, such as %s = 0.01;",
                infection->name, infection->compartments.of[first]);
    }
}

void transmission_above_one(Context *ctx, const Evidence *evidence) {
    const Instance *instance = evidence->instance;
    const Model *model = instance->model;
    for (const Use *use = model->uses; use != PAST(model->uses, model->use_count); use++) {
        if (!string_starts(use->label, "the transmission")) continue;
        bool above = false;
        for (size_t i = 0; i < model->program->steps[use->node].size; i++)
            above |= instance->values->of[use->node][i] > 1;
        if (above)
            warn(ctx, use->origin, "%s is above 1, so it is taken as an effective rate and not a probability",
                 use->label);
    }
}

void unlisted_carriers(Context *ctx, UNUSED const Evidence *evidence, const Infection *infection, const Flow *flow) {
    if (!flow->reveals_carriers) return;
    const char *name = infection->compartments.of[flow->from];
    warn(
        ctx, flow->origin,
        "people in '%s' pass to '%s' with no new transmission, so R0 counts them as carriers, but prevalence does not; "
        "'%s' belongs in 'infected', unless the flow '%s' is a new infection, which infects = true; would say",
        name, infection->compartments.of[flow->to], name, flow->written_name);
}

// Those who arrive infected were not infected here, so incidence rightly lacks them.
void uncounted_infection(Context *ctx, const Evidence *evidence, UNUSED const Infection *infection, const Flow *flow) {
    if (flow->follows_infected)
        warn(
            ctx, flow->origin,
            "the flow '%s' infects people at a rate that follows the infected, but counts toward neither incidence nor "
            "R0; add infects = true; to count it, or infects = false; if that is meant",
            flow->written_name);
    else if (flow->uncounted && flow->from != NONE && is_ever_above_zero(evidence->instance, flow->rate))
        inform(ctx, flow->origin,
               "the flow '%s' infects people, but incidence leaves it out; add infects = true; to count it, or infects "
               "= false; if that is meant",
               flow->written_name);
}
