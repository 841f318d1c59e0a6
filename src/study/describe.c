// The labels and the structure that a results file holds beside its numbers.
#include "base/numbers.h"
#include "results/accounts.h"
#include "study/reach.h"
#include "study/run.h"

#include <math.h>

static double flow_end(size_t first, size_t compartment) {
    return compartment == NONE ? OUTSIDE : (double)(first + compartment);
}

static void describe_infections(Context *ctx, const Model *model, Results *results) {
    Names *compartments = &results->items[PER_COMPARTMENT];
    Names *flows = &results->items[PER_FLOW];
    results->items[PER_INFECTION] = model->infection_names;
    size_t compartment_count = 0;
    size_t flow_count = 0;
    for (size_t i = 0; i < model->infection_names.count; i++) {
        compartment_count += model->infections[i].compartments.count;
        flow_count += model->infections[i].flow_count;
    }
    results->infected = NEW(ctx, double, compartment_count);
    results->flow_from = NEW(ctx, double, flow_count);
    results->flow_to = NEW(ctx, double, flow_count);
    results->flow_transmits = NEW(ctx, double, flow_count);
    results->flow_infects = NEW(ctx, double, flow_count);
    for (const Infection *infection = model->infections;
         infection != PAST(model->infections, model->infection_names.count); infection++) {
        for (const Flow *flow = infection->flows; flow != PAST(infection->flows, infection->flow_count); flow++) {
            results->flow_from[flows->count] = flow_end(compartments->count, flow->from);
            results->flow_to[flows->count] = flow_end(compartments->count, flow->to);
            results->flow_transmits[flows->count] = flow->transmits;
            results->flow_infects[flows->count] = flow->infects;
            names_add(ctx, flows, string_format(ctx, "%s.%s", infection->name, flow->name));
        }
        for (size_t k = 0; k < infection->compartments.count; k++) {
            results->infected[compartments->count] = infection->infected[k];
            names_add(ctx, compartments, string_format(ctx, "%s.%s", infection->name, infection->compartments.of[k]));
        }
    }
    results_find_owners(ctx, results);
}

static void describe_measures(Context *ctx, const Model *model, Results *results) {
    results->items[PER_NAMED] = model->measure_names;
    results->owner[PER_NAMED] = NEW(ctx, size_t, model->measure_names.count);
    results->has_per = NEW(ctx, double, model->measure_names.count);
    for (size_t m = 0; m < model->measure_names.count; m++) {
        const NamedMeasure *named = &model->measures[m];
        results->owner[PER_NAMED][m] = named->infection;
        results->has_per[m] = named->per != NODE_BROKEN;
        names_add(ctx, &results->titles, named->title[0] ? named->title : named->name);
    }
}

void results_add_interventions(Context *ctx, const Model *model, const double *started, Results *results) {
    const Times *times = &model->scenario->times;
    Values *values = values_new(ctx, model->program);
    values_update(values, NO_INTERVENTIONS);
    for (size_t i = 0; i < model->intervention_count; i++) {
        const Intervention *each = &model->interventions[i];
        const char *label = string_format(ctx, "%s.%s", model->arm->name, each->name);
        double start = values_scalar(values, each->start);
        double end = values_scalar(values, each->end);
        if (each->when != NODE_BROKEN) {
            start = results->trigger_times[results->triggers.count] = started[i];
            names_add(ctx, &results->triggers, label);
        }
        if (each->lasts != NODE_BROKEN) end = start + values_scalar(values, each->lasts);
        if (is_pulse(each->kind)) end = start;
        if (isnan(start) || start > times->end || end < times->start) continue;
        results->intervention_starts[results->interventions.count] = fmax(start, times->start);
        results->intervention_ends[results->interventions.count] = fmin(end, times->end);
        names_add(ctx, &results->interventions, label);
    }
}

static bool describe_standard(Context *ctx, const Model *model, Results *results) {
    Values *values = values_new(ctx, model->program);
    values_update(values, NO_INTERVENTIONS);
    size_t bands = model->layout.bands;
    bool by_age = model->program->steps[model->standard_population].axes;
    results->standard_population = NEW(ctx, double, bands);
    for (size_t band = 0; band < bands; band++)
        results->standard_population[band] = values->of[model->standard_population][by_age ? band : 0];
    return largest_size(results->standard_population, bands) > 0 ||
           refuse(ctx, setting_get(model->arm->root, "output")->origin,
                  "the standard population is 0 in every band; give its sizes");
}

static void read_terms(Context *ctx, const Model *model, double *terms) {
    Mark mark = context_mark(ctx);
    Instance *instance = instance_new(ctx, model);
    instance_update(ctx, instance, NO_INTERVENTIONS);
    for (EconomicTerm term = 0; term < TERM_COUNT; term++)
        terms[term] = values_scalar(instance->values, model->economics.terms[term]);
    context_release(ctx, mark);
}

static bool check_terms(Context *ctx, const Study *study, const double *terms) {
    static const char *const WORDS[TERM_COUNT] = {"discount of costs", "discount of QALYs", "start of the economics",
                                                  "willingness to pay"};
    const Setting *group = study->models[0]->economics.setting;
    const Times *times = &study->scenario->times;
    for (size_t arm = 1; arm < study->arms; arm++) {
        double own[TERM_COUNT];
        read_terms(ctx, study->models[arm], own);
        for (EconomicTerm term = 0; term < TERM_COUNT; term++)
            if (own[term] != terms[term] && !isnan(terms[term]))
                return refuse(ctx, study->models[arm]->arm->origin,
                              "the arms disagree on the %s, which is %g in '%s' and %g in the baseline; leave the "
                              "parameters that it uses as they are",
                              WORDS[term], own[term], study->models[arm]->arm->name, terms[term]);
    }
    if (fmax(terms[TERM_COST_DISCOUNT], terms[TERM_QALY_DISCOUNT]) >= 1)
        warn(ctx, setting_get(group, "discount")->origin, "the discount is 100%% a year or more; write 3.5%% as 0.035");
    return (terms[TERM_START] >= times->start - SAME_TIME && terms[TERM_START] <= times->end + SAME_TIME) ||
           refuse(ctx, setting_get(group, "start")->origin,
                  "the economics start at %.10g, outside the run; 'start' must be from %.10g to %.10g",
                  terms[TERM_START], times->start, times->end);
}

static bool add_lines(Context *ctx, const Model *model, LineKind kind, Accounts *accounts) {
    const Economics *economics = &model->economics;
    for (const EconomicLine *line = economics->lines; line != PAST(economics->lines, economics->line_count); line++) {
        if (line->kind != kind) continue;
        size_t found = accounts_find(accounts, line);
        if (found != NONE && (accounts->of_vaccine[found] != 0) != (line->vaccine != NONE))
            return refuse(ctx, economics->setting->origin,
                          "'%s' is a vaccine in one arm and a line of costs in another; rename one", line->name);
        if (found != NONE) continue;
        accounts->kinds[accounts->lines.count] = kind;
        accounts->of_vaccine[accounts->lines.count] = line->vaccine != NONE;
        names_add(ctx, &accounts->lines, string_format(ctx, "%s.%s", LINE_KIND_NAMES[kind], line->name));
    }
    return true;
}

static bool describe_economics(Context *ctx, const Study *study, ArmChoice arms, Results *results) {
    const Economics *shared = &study->models[0]->economics;
    if (!shared->setting) return true;
    size_t most = 0;
    for (size_t a = 0; a < arms.count; a++) most += study->models[arms.of[a]]->economics.line_count;
    if (!most) {
        warn(ctx, shared->setting->origin, "'economics' has nothing to add up; give it 'costs' or 'qalys_lost'");
        return true;
    }
    Accounts *accounts = results->accounts = NEW(ctx, Accounts, 1);
    *accounts = (Accounts){shared->currency, .kinds = NEW(ctx, LineKind, most), .of_vaccine = NEW(ctx, double, most)};
    for (LineKind kind = 0; kind < LINE_KINDS; kind++)
        for (size_t a = 0; a < arms.count; a++)
            if (!add_lines(ctx, study->models[arms.of[a]], kind, accounts)) return false;
    read_terms(ctx, study->models[0], accounts->terms);
    return check_terms(ctx, study, accounts->terms);
}

bool results_describe(Context *ctx, const Study *study, ArmChoice arms, Results *results) {
    const Scenario *scenario = study->scenario;
    *results = (Results){.title = scenario->title,
                         .scenario = scenario_text(ctx, scenario),
                         .dimensions = scenario->dimensions,
                         .compare_to = NEW(ctx, size_t, arms.count),
                         .times = NEW(ctx, double, scenario->times.count),
                         .time_count = scenario->times.count};
    for (size_t t = 0; t < results->time_count; t++) results->times[t] = times_at(&scenario->times, t);
    describe_infections(ctx, study->models[0], results);
    const Model *first = study->models[arms.of[0]];
    describe_measures(ctx, first, results);
    for (size_t a = 0; a < arms.count; a++) names_add(ctx, &results->arms, scenario->arm_names.of[arms.of[a]]);
    size_t interventions = 0;
    for (size_t a = 0; a < arms.count; a++) {
        const Model *model = study->models[arms.of[a]];
        size_t reference = names_find(results->arms, scenario->arm_names.of[model->arm->compare_to]);
        results->compare_to[a] = reference == NONE ? a : reference;
        names_add(ctx, &results->arm_titles, model->arm->title);
        results->has_extra_reach |= reach_needs_extra(model, study->models[arms.of[results->compare_to[a]]]);
        results->open |= model->population.open;
        interventions += model->intervention_count;
    }
    results->intervention_starts = NEW(ctx, double, interventions);
    results->intervention_ends = NEW(ctx, double, interventions);
    results->trigger_times = NEW(ctx, double, interventions);
    return describe_economics(ctx, study, arms, results) &&
           (first->standard_population == NODE_BROKEN || describe_standard(ctx, first, results));
}
