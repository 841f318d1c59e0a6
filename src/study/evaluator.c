#include "study/evaluator.h"

#include "base/numbers.h"
#include "study/cases.h"
#include "study/cycle.h"

#include <math.h>

static Case *find_case(const Evaluator *evaluator, const Probe *probe, size_t infection) {
    for (Case *each = evaluator->cases; each != PAST(evaluator->cases, evaluator->case_count); each++)
        if (each->arm == probe->arm && each->infection == infection && each->unvaried == probe->unvaried) return each;
    return NULL;
}

static void want_counter(CountersWanted *wanted, MeasureId id) {
    wanted->infections |= id == CUMULATIVE_INFECTIONS;
    wanted->flows |= id == CUMULATIVE_FLOW;
    wanted->doses |= id == DOSES;
    wanted->person_years |= id == PERSON_YEARS;
    wanted->measures |= id == NAMED_COUNT_TOTAL || id == NAMED_PER_TOTAL;
}

static void add_need(Context *ctx, Evaluator *evaluator, const Probe *probe, size_t infection) {
    Case *found = find_case(evaluator, probe, infection);
    if (!found) {
        APPEND(ctx, evaluator->cases, evaluator->case_count,
               (Case){.arm = probe->arm, .infection = infection, .unvaried = probe->unvaried, .r0 = NAN});
        found = &evaluator->cases[evaluator->case_count - 1];
    }
    bool timed = !isnan(probe->time);
    evaluator->exact_r0 |= probe->measure == MEASURE_R0;
    found->needs_state |= probe->measure != MEASURE_R0 &&
                          !(timed && evaluator->experiment->study->models[probe->arm]->infections[infection].initial);
    found->needs_r0 |= found->needs_state || !timed;
    found->needs_named |= !timed && probe->measure != MEASURE_R0 && MEASURES[probe->measure].per == PER_NAMED;
    found->needs_reached |= probe->measure == REACHED;
    if (probe->measure != MEASURE_R0) {
        Formula formula = measure_formula((MeasureId)probe->measure, probe->period > 0);
        want_counter(&found->counters, formula.top);
        want_counter(&found->counters, formula.bottom);
    }
    if (timed) APPEND(ctx, found->times, found->time_count, probe->time);
    found->needs_mean |=
        !timed && probe->period > 0 && evaluator->experiment->study->models[probe->arm]->layout.ageing == AGEING_COHORT;
    if (timed && probe->period > 0) APPEND(ctx, found->times, found->time_count, probe->time + probe->period);
}

static void prepare_case(Context *ctx, const Experiment *experiment, Case *each) {
    each->solver = solver_new(ctx, experiment->study, each->arm, each->infection);
    const Instance *instance = each->solver->instance;
    each->state = NEW(ctx, double, each->needs_state ? solver_start_size(instance->model, each->infection) : 0);
    each->equilibrium = snapshot_new(ctx, instance, each->infection);
    if (each->needs_mean) each->mean = snapshot_new(ctx, instance, each->infection);
    each->depends = experiment_dependence(ctx, experiment, each->arm, each->infection, false);
    const bool *reached =
        model_reach(ctx, instance->model, START_ROLES | (each->needs_named ? ROLE_MEASURE : 0), each->infection);
    bool *start_depends = NEW(ctx, bool, experiment->varied_names.count);
    for (size_t v = 0; v < experiment->varied_names.count; v++)
        start_depends[v] = reached[experiment->varied[v].nodes[each->arm]];
    each->start_depends = start_depends;
    each->course_values = NEW(ctx, double, experiment->varied_names.count);
    if (!each->time_count) return;
    sort_numbers(each->times, each->time_count);
    size_t distinct = 1;
    for (size_t t = 1; t < each->time_count; t++)
        if (each->times[t] != each->times[distinct - 1]) each->times[distinct++] = each->times[t];
    each->time_count = distinct;
    each->course = NEW(ctx, Snapshot, distinct);
    each->scratch = NEW(ctx, double, instance->model->layout.strata);
    if (each->needs_reached) each->reached = NEW(ctx, double, (distinct * instance->model->layout.strata));
    for (size_t t = 0; t < distinct; t++) each->course[t] = snapshot_new(ctx, instance, each->infection);
}

static bool also_reaches(const Experiment *experiment, const Probe *probe, size_t infection) {
    return probe->measure == REACHED && !isnan(probe->time) &&
           model_changes_follow(experiment->study->models[probe->arm], infection);
}

Evaluator *evaluator_plain(Context *ctx, const Experiment *experiment) {
    size_t strata = experiment->study->scenario->dimensions.strata;
    Evaluator *evaluator = NEW(ctx, Evaluator, 1);
    *evaluator = (Evaluator){.experiment = experiment,
                             .scratch = NEW(ctx, double, strata),
                             .earlier = NEW(ctx, double, strata),
                             .top = NEW(ctx, double, strata),
                             .reporting = NEW(ctx, double, strata),
                             .bottom = NEW(ctx, double, strata)};
    for (const Probe *probe = experiment->probes; probe != PAST(experiment->probes, experiment->probe_count); probe++) {
        for (size_t i = 0; i < probe->infection_count; i++) add_need(ctx, evaluator, probe, probe->infections[i]);
        for (size_t i = 0; i < experiment->study->infections.count; i++)
            if (also_reaches(experiment, probe, i)) add_need(ctx, evaluator, probe, i);
    }
    for (size_t c = 0; c < evaluator->case_count; c++) prepare_case(ctx, experiment, &evaluator->cases[c]);
    return evaluator;
}

Evaluator *evaluator_new(Context *ctx, const Experiment *experiment) {
    Evaluator *evaluator = evaluator_plain(ctx, experiment);
    evaluator->alone = batch_of(ctx, &evaluator, 1);
    return evaluator;
}

bool case_recall_start(Context *ctx, const Evaluator *evaluator, Case *own) {
    Instance *instance = own->solver->instance;
    if (own->start_is_current) return true;
    if (evaluator->case_count == 1) {
        own->has_start = own->has_mean = false;
        return own->start_is_current = instance_update(ctx, instance, NO_INTERVENTIONS);
    }
    uint64_t hash = 0;
    if (!solver_hash(ctx, instance, own->infection, &hash)) return false;
    // Named measures may differ where the equilibrium does not, so they are kept only for the same arm and values.
    if (own->needs_named) hash = hash_bytes(hash, (size_t[]){own->arm, own->unvaried}, 2 * sizeof(size_t));
    for (size_t v = 0; own->needs_named && v < evaluator->experiment->varied_names.count; v++)
        if (own->depends[v]) hash = hash_bytes(hash, &own->course_values[v], sizeof(double));
    own->start_is_current = true;
    if (own->has_start && own->start_hash == hash) return true;
    own->has_start = own->has_mean = false;
    own->start_hash = hash;
    for (const Case *other = evaluator->cases; other != own; other++) {
        if (!other->start_is_current || !other->has_start || other->start_hash != hash ||
            (own->needs_state && !other->needs_state))
            continue;
        own->r0 = other->r0;
        // All but the interventions' starts, of which another arm has another number.
        copy_numbers(own->equilibrium.incidence, other->equilibrium.incidence,
                     (size_t)(own->equilibrium.started - own->equilibrium.incidence));
        if (own->needs_state)
            copy_numbers(own->state, other->state, solver_start_size(instance->model, own->infection));
        return own->has_start = true;
    }
    return true;
}

Equilibrium case_question(const Evaluator *evaluator, Case *own) {
    return (Equilibrium){.wants_state = own->needs_state,
                         .rough_r0 = !evaluator->exact_r0,
                         .observer = {.observe = snapshot_keep, .user = &own->equilibrium},
                         .state = own->state};
}

bool case_update_start(Context *ctx, const Evaluator *evaluator, Case *own) {
    if (!case_recall_start(ctx, evaluator, own)) return false;
    if (own->has_start) return true;
    Equilibrium equilibrium = case_question(evaluator, own);
    own->has_start = solver_equilibrium(ctx, own->solver, NO_INTERVENTIONS, &equilibrium);
    own->r0 = equilibrium.r0;
    return own->has_start;
}

// Who is reached follows the interventions, which a kept snapshot no longer knows.
static void keep_moment(void *user, size_t index, const Snapshot *snapshot) {
    Case *own = user;
    snapshot_copy(&own->course[index], snapshot);
    if (own->reached)
        measure_take(&MEASURES[REACHED], snapshot, 0, own->scratch,
                     own->reached + index * snapshot->instance->model->layout.strata);
}

Observer case_observer(Case *own) { return (Observer){keep_moment, own, own->times, own->time_count}; }

void case_set_values(const Evaluator *evaluator, Case *own, const double *values) {
    const Experiment *experiment = evaluator->experiment;
    for (size_t v = 0; v < experiment->varied_names.count && !own->unvaried; v++) {
        Node node = experiment->varied[v].nodes[own->arm];
        if (node != NODE_BROKEN) values_override(own->solver->instance->values, node, values[v]);
        own->has_course &= !own->depends[v] || own->course_values[v] == values[v];
        own->start_is_current &= !own->start_depends[v] || own->course_values[v] == values[v];
        own->course_values[v] = values[v];
    }
}

static bool update_case(Context *ctx, const Evaluator *evaluator, Case *own, const double *values) {
    case_set_values(evaluator, own, values);
    if (own->needs_r0 && !case_update_start(ctx, evaluator, own)) return false;
    if (own->needs_mean && !own->has_mean) {
        own->has_mean = cycle_mean(ctx, own->solver, NO_INTERVENTIONS, own->state, &own->mean);
        if (!own->has_mean) return false;
    }
    if (own->time_count && !own->has_course)
        own->has_course = solver_run(ctx, own->solver, own->state, case_observer(own), &(Course){0});
    return !own->time_count || own->has_course;
}

static size_t time_index(const Case *own, double time) {
    return (size_t)((const double *)bsearch(&time, own->times, own->time_count, sizeof time, compare_numbers) -
                    own->times);
}

// One array of a probe's formula, by stratum.
static void take_array(const Evaluator *evaluator, const Probe *probe, const Case *own, MeasureId id, double *out) {
    size_t strata = own->solver->instance->model->layout.strata;
    if (id == NO_MEASURE) return;
    if (isnan(probe->time)) {
        const Snapshot *steady = own->needs_mean && probe->period > 0 ? &own->mean : &own->equilibrium;
        measure_take(&MEASURES[id], steady, probe->item, evaluator->scratch, out);
        if (probe->measure == NAMED_COUNT && probe->period > 0) scale_into(out, probe->period, out, strata);
        return;
    }
    if (id == REACHED) {
        copy_numbers(out, own->reached + time_index(own, probe->time) * strata, strata);
        for (size_t i = 0; i < evaluator->experiment->study->infections.count; i++) {
            if (!also_reaches(evaluator->experiment, probe, i)) continue;
            const Case *other = find_case(evaluator, probe, i);
            const double *reached = other->reached + time_index(other, probe->time) * strata;
            for (size_t s = 0; s < strata; s++) out[s] = larger(out[s], reached[s]);
        }
    } else {
        measure_take(&MEASURES[id], &own->course[time_index(own, probe->time + probe->period)], probe->item,
                     evaluator->scratch, out);
    }
    if (probe->period == 0) return;
    measure_take(&MEASURES[id], &own->course[time_index(own, probe->time)], probe->item, evaluator->scratch,
                 evaluator->earlier);
    add_scaled(out, -1, evaluator->earlier, strata);
}

static bool measure_probe(Context *ctx, const Evaluator *evaluator, const Probe *probe, const Case *own,
                          bool same_as_last, double *result) {
    Formula formula = measure_formula((MeasureId)probe->measure, probe->period > 0 && !isnan(probe->time));
    Instance *instance = own->solver->instance;
    const Model *model = instance->model;
    if (!same_as_last) {
        Node reporting = probe->reporting == NONE ? NODE_ONE : model->reporting[probe->reporting];
        bool needs_clock = !isnan(probe->time) && model->program->steps[reporting].timed;
        if (!instance_update(ctx, instance, needs_clock ? clock_at(probe->time + probe->period / 2) : NO_INTERVENTIONS))
            return false;
        take_array(evaluator, probe, own, formula.top, evaluator->top);
        take_array(evaluator, probe, own, formula.bottom, evaluator->bottom);
        instance_by_stratum(instance, reporting, evaluator->scratch);
        for (size_t s = 0; s < model->layout.strata; s++)
            evaluator->reporting[model->layout.reported[s]] = evaluator->scratch[s];
    }
    double top = 0;
    double bottom = 0;
    for (const size_t *s = probe->strata; s != PAST(probe->strata, probe->stratum_count); s++) {
        top += evaluator->top[*s] * evaluator->reporting[*s] * (formula.weighted ? evaluator->bottom[*s] : 1);
        bottom += evaluator->bottom[*s];
    }
    if (formula.bottom != NO_MEASURE && bottom == 0 && top != 0)
        return fail(ctx, "%s has no value: its 'per' is 0 where its 'count' is %g", probe->name, top);
    *result += formula.bottom == NO_MEASURE ? top : measure_ratio(top, bottom);
    return true;
}

// Whether two probes differ only in their strata.
static bool measure_alike(const Probe *a, const Probe *b) {
    return a->measure == b->measure && a->arm == b->arm && a->infections == b->infections && a->infection_count == 1 &&
           a->item == b->item && a->period == b->period && a->reporting == b->reporting && a->unvaried == b->unvaried &&
           (a->time == b->time || (isnan(a->time) && isnan(b->time)));
}

bool evaluator_run(Context *ctx, Evaluator *evaluator, const double *values, double *results) {
    const Experiment *experiment = evaluator->experiment;
    if (evaluator->alone) batch_prepare(ctx, evaluator->alone, values, 1);
    for (size_t c = 0; c < evaluator->case_count; c++)
        if (!update_case(ctx, evaluator, &evaluator->cases[c], values)) return false;
    for (size_t p = 0; p < experiment->probe_count; p++) {
        const Probe *probe = &experiment->probes[p];
        results[p] = probe->measure == MEASURE_R0 ? evaluator_r0(evaluator, p) : 0;
        for (size_t i = 0; probe->measure != MEASURE_R0 && i < probe->infection_count; i++)
            if (!measure_probe(ctx, evaluator, probe, find_case(evaluator, probe, probe->infections[i]),
                               p && measure_alike(probe, probe - 1), &results[p]))
                return false;
    }
    return true;
}

typedef struct {
    const Experiment *experiment;
    const double *values;
    Context *warned;
} Review;

static bool review_equilibria(Context *ctx, void *argument) {
    const Review *review = argument;
    Evaluator *evaluator = evaluator_plain(ctx, review->experiment);
    for (Case *own = evaluator->cases; own != PAST(evaluator->cases, evaluator->case_count); own++) {
        if (!own->needs_state || own->unvaried) continue;
        case_set_values(evaluator, own, review->values);
        if (!solver_hash(ctx, own->solver->instance, own->infection, &own->start_hash)) return false;
        bool seen = false;
        for (const Case *other = evaluator->cases; other != own; other++) seen |= other->start_hash == own->start_hash;
        Equilibrium equilibrium = {.wants_state = true, .rough_r0 = true, .checks = true};
        if (!seen && solver_equilibrium(ctx, own->solver, NO_INTERVENTIONS, &equilibrium))
            equilibrium_warn(review->warned, own->solver->instance->model, own->infection, &equilibrium);
    }
    return true;
}

void experiment_review(Context *ctx, const Experiment *experiment, const double *values, const char *where) {
    Mark mark = context_mark(ctx);
    ctx->scope = where;
    context_catch(context_child(ctx), review_equilibria, &(Review){experiment, values, ctx});
    ctx->scope = NULL;
    context_release(ctx, mark);
}

double evaluator_r0(const Evaluator *evaluator, size_t probe) {
    const Probe *of = &evaluator->experiment->probes[probe];
    double r0 = NAN;
    for (size_t i = 0; i < of->infection_count; i++) r0 = fmax(r0, find_case(evaluator, of, of->infections[i])->r0);
    return r0;
}
