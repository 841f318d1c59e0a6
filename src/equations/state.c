#include "equations/state.h"

#include "base/numbers.h"
#include "equations/parts.h"
#include "scenario/slopes.h"

#include <math.h>

enum {
    RATE_ROLES = ROLE_MIXING | ROLE_FLOW | ROLE_PAIR_FACTOR | ROLE_SIZES | ROLE_MOVEMENT | ROLE_DELIVERY | ROLE_SCHEDULE
};
static const double HARDLY_ANY = 1e-60;
// A value may stray this far past its rule, beside its largest so far, by the integration's error alone.
static const double STRAY = 1e-5;
static const double ROUNDING = 1e-9;

// The steps for `roles`, but for those that are `done` already.
static Plan plan_for(const System *system, unsigned roles, const bool *done) {
    Context *ctx = system->ctx;
    const Model *model = system->instance->model;
    size_t infection = system->contacts->infection;
    Plan plan = {0};
    if (!model->live) return plan;
    const bool *needed = model_reach(ctx, model, roles, infection);
    for (Node node = 0; node < model->program->count; node++) {
        const Step *step = &model->program->steps[node];
        if (needed[node] && step->live && step->op != OP_GIVEN && !(done && done[node]))
            APPEND(ctx, plan.steps.of, plan.steps.count, node);
    }
    for (const Use *use = model->uses; use != PAST(model->uses, model->use_count); use++)
        if (use_concerns(use, roles, infection) && use->rule != RULE_NONE && model->program->steps[use->node].live)
            APPEND(ctx, plan.watched, plan.watched_count, (struct Watched){use, 0});
    return plan;
}

static bool is_linear(const Program *program, const Step *step) {
    size_t live = 0;
    for (size_t i = 0; i < step->input_count; i++) live += program->steps[step->inputs[i]].live;
    switch (step->op) {
    case OP_TABLE:
    case OP_PARAMETER:
    case OP_SUM:
    case OP_PARTNERS:
    case OP_ADD:
    case OP_SUBTRACT: return true;
    case OP_MULTIPLY: return live == 1;
    case OP_DIVIDE: return !program->steps[step->inputs[1]].live;
    default: return false;
    }
}

static bool is_bent(Context *ctx, const Program *program, Nodes steps) {
    bool *in_flow = NEW(ctx, bool, steps.count ? program->count : 0);
    for (size_t i = steps.count; i--;) {
        const Step *step = &program->steps[steps.of[i]];
        bool inside = in_flow[steps.of[i]] || step->counts_flow;
        if (!inside && !is_linear(program, step)) return true;
        for (size_t k = 0; inside && k < step->input_count; k++) in_flow[step->inputs[k]] = true;
    }
    return false;
}

void add_plans(System *system) {
    const Model *model = system->instance->model;
    const bool *rates = model->live ? model_reach(system->ctx, model, RATE_ROLES, system->contacts->infection) : NULL;
    for (Node node = 0; rates && node < model->program->count; node++)
        system->live |= rates[node] && model->program->steps[node].live;
    system->rates_plan = plan_for(system, RATE_ROLES, NULL);
    system->measures_plan = plan_for(system, ROLE_MEASURE, rates);
    system->bent_measures = is_bent(system->ctx, model->program, system->measures_plan.steps);
    system->triggers_plan = plan_for(system, ROLE_TRIGGER, rates);
    if (model->live) system->people = NEW(system->ctx, double, (system->compartments + 2) * system->layout->strata);
}

static bool update_contacts(System *system) {
    system->broken |= !system->holds_mixing && !contacts_update(system->ctx, system->contacts);
    return !system->broken;
}

// The mixing's own values come before this step, so they are ready.
static void sum_over_partners(void *host, const Step *step, const double *in, double *out) {
    System *system = host;
    const size_t *reported = system->layout->reported;
    size_t strata = system->layout->strata;
    double *theirs = system->people + system->compartments * strata;
    double *own = theirs + strata;
    zero_numbers(out, strata);
    if (!update_contacts(system)) return;
    for (size_t s = 0; s < strata; s++) theirs[s] = in[reported[s]];
    if (step->flow == NONE)
        contacts_partners(system->contacts, step->type, theirs, own);
    else
        contacts_multiply(system->contacts, step->flow, theirs, own);
    for (size_t s = 0; s < strata; s++) out[reported[s]] = own[s] * system->per_size[s];
}

static bool refuse_entry(System *system, const Use *use, size_t entry) {
    if (system->rare && !system->broken) system->rare->undefined = use;
    if (!system->rare && !system->broken)
        refuse_value(system->ctx, system->instance->model, system->instance->values, use, entry);
    system->broken = true;
    return false;
}

// The few carriers come out of the first compartment, which is too large to show it.
static void give_displacement(const System *system) {
    const Infection *infection = system->infection;
    size_t strata = system->layout->strata;
    double *taken = system->by_stratum_too;
    zero_numbers(taken, strata);
    for (size_t k = 1; k < system->compartments; k++) {
        if (!infection->carries[k]) continue;
        instance_give(system->instance, system->rare->slopes, infection->at_risk[k], system->people + k * strata);
        instance_give(system->instance, system->rare->slopes, infection->people[k], system->people + k * strata);
        add_scaled(taken, -1, system->people + k * strata, strata);
    }
    instance_give(system->instance, system->rare->slopes, infection->people[0], taken);
}

bool system_follow_plan(System *system, Plan *plan) {
    const Model *model = system->instance->model;
    Values *values = system->instance->values;
    values->partners = sum_over_partners;
    values->host = system;
    if (system->rare && plan->steps.count) {
        give_displacement(system);
        slopes_follow_displaced(system->rare->slopes, values, plan->steps);
    } else {
        values_follow(values, plan->steps);
    }
    values->partners = NULL;
    for (const struct Watched *each = plan->watched; each != PAST(plan->watched, plan->watched_count); each++) {
        const double *numbers = values->of[each->use->node];
        if (isfinite(largest_size(numbers, model->program->steps[each->use->node].size))) continue;
        size_t entry = 0;
        while (isfinite(numbers[entry])) entry++;
        if (each->use->rule != RULE_NUMBER || isnan(numbers[entry])) return refuse_entry(system, each->use, entry);
    }
    return !system->broken;
}

static const Use *find_stray(const System *system, Plan *plan, size_t *entry) {
    const Model *model = system->instance->model;
    const Values *values = system->instance->values;
    for (struct Watched *each = plan->watched; each != PAST(plan->watched, plan->watched_count); each++) {
        Node node = each->use->node;
        double slack = each->use->rule == RULE_WHOLE ? 0 : STRAY * each->peak + ROUNDING;
        *entry = value_outside(model, values, each->use, slack);
        if (*entry != NONE) return each->use;
        if (each->use->rule != RULE_NUMBER)
            each->peak = larger(each->peak, largest_size(values->of[node], model->program->steps[node].size));
    }
    return NULL;
}

bool system_plan_holds(const System *system, Plan *plan) { return !find_stray(system, plan, &(size_t){0}); }

bool system_check_plan(System *system, Plan *plan) {
    size_t entry = 0;
    const Use *use = find_stray(system, plan, &entry);
    return !use || refuse_entry(system, use, entry);
}

size_t system_capped_flow(const System *system, size_t *stratum) {
    for (size_t f = 0; f < system->infection->flow_count; f++) {
        Node demand = system->infection->flows[f].demand;
        if (demand == NODE_BROKEN) continue;
        instance_by_stratum(system->instance, demand, system->by_stratum);
        for (*stratum = 0; *stratum < system->layout->strata; ++*stratum)
            if (system->by_stratum[*stratum] > FASTEST_SERVICE * (1 + ROUNDING)) return f;
    }
    return NONE;
}

// People in one compartment, by stratum, over the vaccine statuses. Those `at_risk` count by their susceptibility.
VECTORISED static void count_people(const System *system, const double *totals, size_t k, bool at_risk, double *out) {
    size_t groups = system->layout->groups;
    zero_numbers(out, system->layout->strata);
    for (size_t l = 0; l < system->layer_count; l++) {
        const Layer *layer = &system->layers[l];
        const double *own = totals + (l * system->compartments + k) * groups;
        if (at_risk && layer->susceptibility)
            add_products(out + layer->side * groups, own, layer->susceptibility, groups);
        else
            add_numbers(out + layer->side * groups, own, groups);
    }
    set_products(out, out, system->scale, system->layout->strata);
}

// The integration's error must not show an expression fewer than nobody, or more than everybody.
VECTORISED static void take_people(const System *system, const double *totals, size_t k, bool at_risk, double *out) {
    size_t strata = system->layout->strata;
    const double *size = system->instance->demography.size;
    if (system->rare && !system->rare->counts_carriers && system->infection->carries[k]) {
        set_products(out, system->rare->make_up + k * strata, size, strata);
        scale_into(out, system->rare->level, out, strata);
        return;
    }
    count_people(system, totals, k, at_risk, out);
#pragma omp simd
    for (size_t s = 0; s < strata; s++) out[s] = out[s] > 0 ? out[s] : 0;
    if (system->open) return;
#pragma omp simd
    for (size_t s = 0; s < strata; s++) out[s] = out[s] < size[s] ? out[s] : size[s];
}

static void give_state(System *system, const double *totals) {
    Instance *instance = system->instance;
    const Infection *infection = system->infection;
    size_t strata = system->layout->strata;
    if (system->open) zero_numbers(instance->current, strata);
    for (size_t k = 0; k < system->compartments; k++) {
        double *people = system->people + k * strata;
        if (system->open || system->rare || infection->people[k] != NODE_BROKEN)
            take_people(system, totals, k, false, people);
        if (system->open) add_scaled(instance->current, 1, people, strata);
        instance_give(instance, instance->values, infection->people[k], people);
        if (infection->at_risk[k] == NODE_BROKEN) continue;
        take_people(system, totals, k, true, system->by_stratum);
        instance_give(instance, instance->values, infection->at_risk[k], system->by_stratum);
    }
    if (!system->open) return;
    instance_give(instance, instance->values, instance->model->population.people, instance->current);
    for (size_t s = 0; s < strata; s++) {
        system->per_size[s] = instance->current[s] > 1e-200 ? 1 / instance->current[s] : 0;
        system->per_person[s] = system->scale[s] * system->per_size[s];
    }
}

bool follow_state(System *system, const double *y, const double *totals) {
    if (system->people) give_state(system, totals);
    if (!system_follow_plan(system, &system->rates_plan)) return false;
    if (!system->live) return true;
    if (!update_contacts(system)) return false;
    system->state = y;
    system_refresh(system, false);
    system->state = NULL;
    return !system->rare || system_follow_plan(system, &system->rare->plan);
}

static bool has_plain_infections(const System *system) {
    const Infection *infection = system->infection;
    for (const Flow *flow = infection->flows; flow != PAST(infection->flows, infection->flow_count); flow++)
        if (flow->imports || (flow->infects && !flow->transmits)) return true;
    return false;
}

void system_set_divisor(System *system, double divisor) {
    system->rare->divisor = divisor;
    if (has_plain_infections(system)) system_refresh(system, true);
}

void system_begin_rare(System *system) {
    Context *ctx = system->ctx;
    const Model *model = system->instance->model;
    Rare *rare = system->rare = NEW(ctx, Rare, 1);
    rare->divisor = 1;
    rare->level = HARDLY_ANY;
    if (model->live) {
        size_t count = system->compartments * system->layout->strata;
        rare->make_up = NEW(ctx, double, count);
        for (size_t i = 0; i < count; i++) rare->make_up[i] = 1;
        rare->plan = plan_for(system, ROLE_SLOPE, NULL);
        rare->slopes = slopes_new(ctx, system->instance->values);
    }
    if (has_plain_infections(system)) system_refresh(system, true);
}

void system_end_rare(System *system) {
    system->broken &= !system->rare->undefined;
    system->rare = NULL;
    if (has_plain_infections(system) || system->live) system_refresh(system, true);
}

// The carriers come out of the first compartment, so that the sizes stay as they are.
static void give_direction(const System *system, const double *totals) {
    const Infection *infection = system->infection;
    size_t strata = system->layout->strata;
    Values *slopes = system->rare->slopes;
    double *taken = system->by_stratum_too;
    zero_numbers(taken, strata);
    for (size_t k = 1; k < system->compartments; k++) {
        if (!infection->carries[k]) continue;
        count_people(system, totals, k, true, system->by_stratum);
        instance_give(system->instance, slopes, infection->at_risk[k], system->by_stratum);
        count_people(system, totals, k, false, system->by_stratum);
        instance_give(system->instance, slopes, infection->people[k], system->by_stratum);
        add_scaled(taken, -1, system->by_stratum, strata);
    }
    instance_give(system->instance, slopes, infection->people[0], taken);
}

void system_find_slopes(System *system, const double *totals) {
    const Rare *rare = system->rare;
    Values *values = system->instance->values;
    size_t strata = system->layout->strata;
    if (!rare->plan.steps.count) return;
    give_direction(system, totals);
    values->partners = sum_over_partners;
    slopes_follow(rare->slopes, values, rare->plan.steps);
    values->partners = NULL;
    for (size_t f = 0; f < system->infection->flow_count; f++) {
        const Flow *flow = &system->infection->flows[f];
        if (!flow->spreads) continue;
        // The slope of what was written, so that a constant import beside it counts for nothing.
        Node written = flow->demand == NODE_BROKEN ? flow->rate : flow->people;
        const uint32_t *entry = system->instance->model->entry_of[written];
        for (size_t s = 0; s < strata; s++)
            system->flows[f].rate[s] =
                ratio_or_zero(rare->slopes->of[written][entry[s]] / (flow->infects ? rare->divisor : 1),
                              written == flow->rate ? 1 : system->people[flow->from * strata + s]);
        if (rare->mask) set_products(system->flows[f].rate, system->flows[f].rate, rare->mask + f * strata, strata);
        system_spread_rate(system, f);
    }
}
