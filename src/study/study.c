#include "study/study.h"

#include "mixing/matrix.h"
#include "results/measures.h"
#include "study/sense/sense.h"

#include <math.h>
#include <string.h>

enum { MOST_KEPT_BYTES = 100 << 20 };

static bool same_infection(const Infection *a, const Infection *b) {
    if (a->compartments.count != b->compartments.count || a->flow_count != b->flow_count) return false;
    for (size_t k = 0; k < a->compartments.count; k++)
        if (strcmp(a->compartments.of[k], b->compartments.of[k]) != 0 || a->infected[k] != b->infected[k]) return false;
    for (size_t f = 0; f < a->flow_count; f++)
        if (a->flows[f].from != b->flows[f].from || a->flows[f].to != b->flows[f].to ||
            a->flows[f].transmits != b->flows[f].transmits || a->flows[f].infects != b->flows[f].infects)
            return false;
    return true;
}

static void check_shared_infections(Context *ctx, const Model *baseline, const Model *model) {
    bool same = baseline->infection_names.count == model->infection_names.count;
    for (size_t i = 0; same && i < model->infection_names.count; i++)
        same = same_infection(&baseline->infections[i], &model->infections[i]);
    const Setting *own = setting_get(model->arm->own, "infections");
    if (!same)
        refuse(ctx, own ? own->origin : model->arm->origin,
               "all arms share the infections with their compartments and flows; add the flow to the scenario with a "
               "rate of 0, and set its rate here");
}

static void check_measures(Context *ctx, const Model *baseline, const Model *model) {
    Names taken = measure_names(ctx);
    names_add(ctx, &taken, "r0");
    for (size_t m = 0; m < model->measure_names.count; m++) {
        const NamedMeasure *own = &model->measures[m];
        if (names_find_alike(taken, own->name) != NONE)
            refuse(ctx, own->origin, "'%s' is already the name of a measure; choose another", own->name);
        else if (m >= baseline->measure_names.count || strcmp(own->name, baseline->measures[m].name) != 0 ||
                 (own->per == NODE_BROKEN) != (baseline->measures[m].per == NODE_BROKEN))
            refuse(
                ctx, own->origin,
                "all arms have the same measures, each with or without 'per'; define '%s' outside 'arms', and change "
                "only its expressions here",
                own->name);
        names_add(ctx, &taken, own->name);
    }
}

static void warn_of_balancing(Context *ctx, const Market *market, const double *formed) {
    const Model *model = market->instance->model;
    const Layout *layout = &model->layout;
    const Setting *type = market->type->rule.own;
    const double *factors = market_rate_factors(ctx, market, formed);
    size_t worst = 0;
    for (size_t s = 0; s < layout->strata; s++)
        if (fabs(log(factors[s])) > fabs(log(factors[worst]))) worst = s;
    double meant = market->type->warn_beyond;
    if (factors[worst] > meant || factors[worst] < 1 / meant)
        warn(ctx, market->type->balancing_origin,
             "balancing moves the partner rate of %s%s by more than a factor of %s, to %.3g times the one given; see "
             "'stimix mixing', and if this much is meant, raise 'warn_beyond' in 'balancing'",
             stratum_name(ctx, model, worst), type ? string_format(ctx, " in the type '%s'", type->name) : "",
             meant == 2 ? "two" : string_format(ctx, "%g", meant), factors[worst]);
}

// What each cluster forms, or NULL on error. It clears `*filled` if it needs no full matrix to find that.
static const double *find_formed(Context *ctx, const Market *market, double *matrix, bool *filled) {
    if (factored_is_quicker(market->instance->model, market->type, 1)) {
        Factored *form = factored_new(ctx, market);
        market_read_offers(market);
        if (!factored_read_preferences(ctx, form)) return NULL;
        if (factored_build(form)) {
            size_t rows = market->sides * market->clusters;
            double *everyone = NEW(ctx, double, rows);
            double *formed = NEW(ctx, double, rows);
            for (size_t c = 0; c < rows; c++) everyone[c] = 1;
            factored_multiply(form, everyone, formed);
            *filled = false;
            return formed;
        }
    }
    return market_clear(ctx, market, NULL, matrix) ? market_row_sums(ctx, market, matrix) : NULL;
}

// `matrix` has room for each type's in turn.
static bool check_mixing(Context *ctx, const Instance *instance, double *matrix, bool *filled) {
    for (size_t t = 0; t < instance->model->type_count; t++, matrix += matrix_size(instance->model)) {
        Mark mark = context_mark(ctx);
        const Market *market = market_new(ctx, instance, t);
        const double *formed = find_formed(ctx, market, matrix, filled);
        if (!formed) return false;
        if (!ctx->quiet) warn_of_balancing(ctx, market, formed);
        context_release(ctx, mark);
    }
    return true;
}

typedef struct {
    Study *study;
    Instance *instance;
    size_t kept_bytes;
    bool warned;
} Checker;

// A mixing that has passed, in any arm, is not built again. Those with no interventions are kept for the solvers.
static bool check_moment(Context *ctx, Checker *checker, Clock clock) {
    Instance *instance = checker->instance;
    KnownMatrices *known = &checker->study->known;
    if (!instance_update(ctx, instance, clock)) return false;
    sense_check(ctx, AT_EACH_MOMENT, (Evidence){checker->study, instance->model, .instance = instance});
    uint64_t hash = mixing_hash(instance);
    if (known_matrix(known, hash)) return true;
    APPEND(ctx, known->of, known->count, (struct KnownMatrix){hash, NULL});
    size_t bytes = instance->model->type_count * matrix_size(instance->model) * sizeof(double);
    Mark mark = context_mark(ctx);
    double *matrix = context_allocate(ctx, bytes, 1);
    size_t warnings = ctx->warnings;
    // One round of warnings an arm is enough: a series would repeat them at every knot.
    bool quiet = ctx->quiet;
    ctx->quiet |= checker->warned;
    bool filled = true;
    bool ok = check_mixing(ctx, instance, matrix, &filled);
    ctx->quiet = quiet;
    checker->warned |= ctx->warnings > warnings;
    if (filled && !clock.on && checker->kept_bytes + bytes <= MOST_KEPT_BYTES) {
        checker->kept_bytes += bytes;
        known->of[known->count - 1].partnerships = matrix;
    } else {
        context_release(ctx, mark);
    }
    return ok;
}

static bool try_clock(Context *ctx, void *instance) {
    return instance_update(ctx, instance, ((Instance *)instance)->values->clock);
}

// The end of a stretch, or if a value is impossible there, about the first time at which it is.
static Clock last_moment(Context *ctx, Instance *instance, double from, double to) {
    Mark mark = context_mark(ctx);
    Context *trial = context_child(ctx);
    for (double good = from, time = to; to - good > 1e-7; time = good + (to - good) / 2) {
        instance->values->clock = (Clock){true, from, time};
        *(context_catch(trial, try_clock, instance) ? &good : &to) = time;
        context_clear_messages(trial);
    }
    context_release(ctx, mark);
    return (Clock){true, from, to};
}

// Values are checked at both ends of every stretch. What goes wrong only inside one is caught by the run.
static void check_arm(Context *ctx, Checker *checker, size_t arm) {
    const Model *model = checker->study->models[arm];
    const Times *times = &model->scenario->times;
    Instance *instance = checker->instance = instance_new(ctx, model);
    checker->warned = false;
    if (!check_moment(ctx, checker, NO_INTERVENTIONS)) return;
    for (size_t i = 0; i < model->infection_names.count; i++) instance_initial(ctx, instance, i);
    sense_check(ctx, ONCE_COMPILED, (Evidence){checker->study, model, .instance = instance});
    bool follows_time = false;
    for (size_t i = 0; i < model->program->count; i++) follows_time |= model->program->steps[i].op == OP_TIME;
    if (!model->program->timed.count || (follows_time && !times->setting)) return;
    double end = times->setting ? times->end : MAX_YEAR;
    for (double now = times->setting ? model->program->beginning : -MAX_YEAR;
         check_moment(ctx, checker, clock_at(now)) && now < end;) {
        double next = schedule_next_stop(instance, now, end);
        if (values_moving(instance->values) &&
            !check_moment(ctx, checker,
                          follows_time ? last_moment(ctx, instance, now, next) : (Clock){true, now, next}))
            return;
        now = next;
    }
}

// After other errors, the values that did compile are still checked, so that one pass reports all it can.
static void check_values_only(Context *ctx, const Model *model) {
    Values *values = values_new(ctx, model->program);
    values_update(values, NO_INTERVENTIONS);
    values_check(ctx, model, values, 0, false);
}

const Study *study_check(Context *ctx, Study *study) {
    size_t arms = study->arms;
    const Scenario *scenario = study->scenario;
    study->compile_warnings = context_warning_count(ctx);
    bool compiled = !ctx->errors;
    Checker checker = {.study = study};
    for (size_t a = 0; a < arms; a++) {
        if (!study->models[a]) continue;
        ctx->scope = model_scope(ctx, study->models[a]);
        if (compiled)
            check_arm(ctx, &checker, a);
        else
            check_values_only(ctx, study->models[a]);
    }
    ctx->scope = NULL;
    if (ctx->errors || !study->models[0]) return NULL;
    study->infections = study->models[0]->infection_names;
    mixing_warn_unread(ctx, scenario, study->models);
    names_add_warnings(ctx, &study->warnings);
    for (const Message *message = ctx->messages; message; message = message->next)
        names_add(ctx, message->is_note ? &study->notes : &study->whole_warnings,
                  string_format(ctx, "%s", message->text));
    return study;
}

const Study *study_new(Context *ctx, const Scenario *scenario, const Plugins *plugins) {
    size_t arms = scenario->arm_names.count;
    Study *study = NEW(ctx, Study, 1);
    *study = (Study){scenario, plugins, NEW(ctx, const Model *, arms), .arms = arms};
    for (size_t a = 0; a < arms; a++) {
        ctx->scope = a ? string_format(ctx, "arm %s", scenario->arms[a].name) : NULL;
        study->models[a] = model_compile(ctx, scenario, a, mixing_rules_of(ctx, &scenario->arms[a], plugins));
        if (!ctx->errors) check_measures(ctx, study->models[0], study->models[a]);
        if (a && !ctx->errors) check_shared_infections(ctx, study->models[0], study->models[a]);
    }
    return study_check(ctx, study);
}

const Study *study_read(Context *ctx, const char *path, Names assignments, const Plugins *plugins) {
    const Scenario *scenario = scenario_with(ctx, layers_read(ctx, path), assignments);
    return scenario ? study_new(ctx, scenario, plugins) : NULL;
}

Names study_warnings_so_far(Context *ctx, const Study *study) {
    Names warnings = {0};
    for (size_t i = 0; i < study->warnings.count; i++) names_add(ctx, &warnings, study->warnings.of[i]);
    names_add_warnings(ctx, &warnings);
    return warnings;
}
