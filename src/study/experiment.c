// Reading what to vary and what to measure.
#include "scenario/compiler.h"
#include "study/evaluator.h"

#include <math.h>
#include <string.h>

// Whether it is the fit that varies the parameter, and none of its targets is about this arm.
static bool fit_ignores_arm(const Model *model, const char *name, Origin origin) {
    const Setting *fit = setting_get(model->scenario->root, "fit");
    const Setting *varied = setting_get(setting_get(fit, "vary"), name);
    const Setting *targets = setting_get(fit, "targets");
    for (size_t t = 0; targets && t < targets->count; t++)
        if (string_alike(setting_text(targets->items[t], "arm", ""), model->arm->name)) return false;
    return varied && varied->origin.source == origin.source && varied->origin.line == origin.line;
}

bool experiment_vary(Context *ctx, Experiment *experiment, const char *name, Origin origin) {
    const Study *study = experiment->study;
    const Model *focus = study->models[experiment->arm];
    size_t index = names_find(focus->parameter_names, name);
    // A parameter that only an arm has is varied there.
    for (size_t a = 1; index == NONE && !experiment->arm && a < study->arms; a++) {
        index = names_find(study->models[a]->parameter_names, name);
        if (index != NONE) focus = study->models[a];
    }
    if (index == NONE)
        return refuse(ctx, origin, "unknown parameter '%s'; %s", name, names_advice(ctx, focus->parameter_names, name));
    const Parameter *parameter = &focus->parameters[index];
    const Step *step = &focus->program->steps[parameter->own];
    bool short_enough = parameter->setting->kind == SETTING_NUMBER ||
                        (parameter->setting->text && strlen(parameter->setting->text) < 1000);
    if (step->op != OP_PARAMETER || !short_enough || !program_is_plain_number(focus->program, step->inputs[0]))
        return refuse(ctx, origin,
                      "the parameter '%s' is not a number but a table or a formula, so it cannot be varied; vary a "
                      "number that it uses",
                      name);
    Varied varied = {
        .name = name, .arm = (size_t)(focus->arm - study->scenario->arms), .nodes = NEW(ctx, Node, study->arms)};
    if (!setting_constant(ctx, parameter->setting, &varied.own)) return false;
    for (size_t a = 0; a < study->arms; a++) {
        const Model *model = study->models[a];
        size_t there = names_find(model->parameter_names, name);
        if (there == NONE || !model->arm->extends[experiment->arm]) continue;
        if (model->parameters[there].setting == parameter->setting)
            varied.nodes[a] = model->parameters[there].own;
        else if (!experiment->runs_chosen_arms)
            (fit_ignores_arm(model, name, origin) ? inform : warn)(
                ctx, origin, "the arm '%s' sets '%s' itself, so it is not varied there", model->arm->name, name);
    }
    size_t count = experiment->varied_names.count;
    APPEND(ctx, experiment->varied, count, varied);
    names_add(ctx, &experiment->varied_names, name);
    return true;
}

const Study *experiment_study_at(Context *ctx, const Experiment *experiment, const double *values) {
    Study *study = context_copy(ctx, experiment->study, 1, sizeof *study);
    study->models = NEW(ctx, const Model *, study->arms);
    for (size_t arm = 0; arm < study->arms; arm++) {
        Model *model = context_copy(ctx, experiment->study->models[arm], 1, sizeof *model);
        Program *program = context_copy(ctx, model->program, 1, sizeof *program);
        double *overrides = NEW(ctx, double, program->count);
        for (size_t node = 0; node < program->count; node++) overrides[node] = NAN;
        for (size_t v = 0; v < experiment->varied_names.count; v++)
            if (experiment->varied[v].nodes[arm] != NODE_BROKEN)
                overrides[experiment->varied[v].nodes[arm]] = values[v];
        program->overrides = overrides;
        model->program = program;
        study->models[arm] = model;
    }
    return study;
}

const char *experiment_describe(Context *ctx, const Experiment *experiment, const double *values) {
    Text text = text_new(ctx);
    for (size_t v = 0; v < experiment->varied_names.count; v++)
        text_printf(&text, "%s%s = %.6g", v ? ", " : "", experiment->varied[v].name, values[v]);
    return text.chars;
}

bool *experiment_dependence(Context *ctx, const Experiment *experiment, size_t arm, size_t infection, bool outputs) {
    const Model *model = experiment->study->models[arm];
    bool *depends = NEW(ctx, bool, experiment->varied_names.count);
    Mark mark = context_mark(ctx);
    bool *reached = NEW(ctx, bool, model->program->count);
    for (const Use *use = model->uses; use != PAST(model->uses, model->use_count); use++)
        reached[use->node] |= use->role != ROLE_IDLE && use->role != ROLE_MEASURE &&
                              (outputs || use->role != ROLE_OUTPUT) &&
                              (use->infection == NONE || use->infection == infection);
    for (const NamedMeasure *named = model->measures; named != PAST(model->measures, model->measure_names.count);
         named++)
        if (named->infection == infection) reached[named->count] = reached[named->per] = true;
    program_mark_inputs(model->program, reached);
    for (size_t v = 0; v < experiment->varied_names.count; v++)
        depends[v] = experiment->varied[v].nodes[arm] != NODE_BROKEN && reached[experiment->varied[v].nodes[arm]];
    context_release(ctx, mark);
    return depends;
}

void experiment_warn_idle(Context *ctx, const Experiment *experiment, Origin origin) {
    size_t infections = experiment->study->infections.count;
    bool *matters = NEW(ctx, bool, experiment->varied_names.count);
    bool *seen = NEW(ctx, bool, (experiment->study->arms * infections));
    for (const Probe *probe = experiment->probes; probe != PAST(experiment->probes, experiment->probe_count); probe++)
        for (size_t i = 0; i < probe->infection_count && !probe->unvaried; i++) {
            if (seen[probe->arm * infections + probe->infections[i]]) continue;
            seen[probe->arm * infections + probe->infections[i]] = true;
            const bool *depends = experiment_dependence(ctx, experiment, probe->arm, probe->infections[i], true);
            for (size_t v = 0; v < experiment->varied_names.count; v++) matters[v] |= depends[v];
        }
    for (size_t v = 0; v < experiment->varied_names.count; v++)
        if (!matters[v])
            warn(ctx, origin, "'%s' is varied, but nothing that is measured depends on it", experiment->varied[v].name);
}

static bool read_part(Context *ctx, const Study *study, const Setting *named, Per per, Probe *probe) {
    Names labels = {0};
    size_t *owners = NULL;
    for (size_t i = 0, count = 0; i < study->infections.count; i++) {
        const Infection *infection = &study->models[0]->infections[i];
        for (size_t k = 0; k < (per == PER_FLOW ? infection->flow_count : infection->compartments.count); k++) {
            names_add(ctx, &labels,
                      string_format(ctx, "%s.%s", infection->name,
                                    per == PER_FLOW ? infection->flows[k].name : infection->compartments.of[k]));
            APPEND(ctx, owners, count, i);
        }
    }
    size_t found = setting_choice(ctx, named, labels, PER_NAMES[per], NONE);
    if (found == NONE || !owners) return false;
    while (probe->item < found && owners[found - probe->item - 1] == owners[found]) probe->item++;
    APPEND(ctx, probe->infections, probe->infection_count, owners[found]);
    return true;
}

// A named measure belongs to the one infection that it reads.
static bool read_named(Context *ctx, const Study *study, const Setting *group, size_t item, Probe *probe) {
    const NamedMeasure *named = &study->models[probe->arm]->measures[item];
    const Setting *given = setting_get(group, "infection");
    probe->measure = named_measure_id(named);
    probe->item = item;
    APPEND(ctx, probe->infections, probe->infection_count, named->infection);
    size_t infection = setting_choice(ctx, given, study->infections, "infection", named->infection);
    return infection == named->infection ||
           (infection != NONE && refuse(ctx, given->origin, "%s is a measure of '%s'; name that infection, or none",
                                        named->name, study->infections.of[named->infection]));
}

static bool read_infections(Context *ctx, const Study *study, const Setting *group, Probe *probe) {
    const Measure *measure = probe->measure == MEASURE_R0 ? NULL : &MEASURES[probe->measure];
    Per per = measure ? measure->per : PER_INFECTION;
    const Setting *named = setting_get(group, "infection");
    if (per > PER_INFECTION)
        return read_part(
            ctx, study,
            setting_require(ctx, group, "infection",
                            string_format(ctx, "\"%s.NAME\", naming a %s", study->infections.of[0], PER_NAMES[per])),
            per, probe);
    if (!named && study->infections.count > 1 && per != PER_ARM)
        return setting_require(ctx, group, "infection", string_format(ctx, "\"%s\"", study->infections.of[0]));
    Names parts = !named                             ? (Names){study->infections.of, 1}
                  : string_alike(named->text, "all") ? study->infections
                                                     : names_split(ctx, named->text, '+');
    for (size_t i = 0; i < parts.count; i++) {
        size_t infection =
            names_require(ctx, (named ? named : group)->origin, study->infections, parts.of[i], "infection");
        if (infection == NONE) return false;
        if (names_find_alike(parts, parts.of[i]) != i)
            return refuse(ctx, group->origin, "the infection '%s' is named twice", parts.of[i]);
        APPEND(ctx, probe->infections, probe->infection_count, infection);
    }
    return parts.count == 1 || (measure && measure->adds_infections) ||
           refuse(ctx, group->origin, "only incidence and cumulative_infections can be summed over infections");
}

bool probe_read(Context *ctx, const Experiment *experiment, const Setting *group, Probe *probe) {
    const Study *study = experiment->study;
    Names measures = measure_names_with(ctx, study->models[0]->measure_names);
    names_add(ctx, &measures, "r0");
    size_t found =
        setting_choice(ctx, setting_require(ctx, group, "measure", "\"prevalence\""), measures, "measure", NONE);
    *probe = (Probe){
        .arm = setting_choice(ctx, setting_get(group, "arm"), study->scenario->arm_names, "arm", experiment->arm),
        .time = NAN,
        .reporting = NONE};
    if (found == NONE || probe->arm == NONE) return false;
    probe->name = measures.of[found];
    probe->measure = found + 1 == measures.count ? MEASURE_R0 : found;
    if (found >= MEASURE_COUNT && found + 1 < measures.count)
        return read_named(ctx, study, group, found - MEASURE_COUNT, probe);
    return read_infections(ctx, study, group, probe) &&
           (probe->measure != MEASURE_R0 || setting_forbid(ctx, group, "time where by reporting",
                                                           "R0 is for the whole population, with no interventions"));
}

bool probe_set_time(Context *ctx, const Experiment *experiment, Origin origin, double time, Probe *probe) {
    const Times *times = &experiment->study->scenario->times;
    probe->time = time;
    if (isnan(time))
        return probe->measure == MEASURE_R0 || !MEASURES[probe->measure].is_cumulative ||
               refuse(ctx, origin, "%s counts from the start, so it needs a 'time'", probe->name);
    if (probe->measure == MEASURE_R0) return refuse(ctx, origin, "R0 has no time; leave it out");
    if (!times->setting)
        return refuse(ctx, origin,
                      "the time %.10g needs a run; add time = { start = ...; end = ...; }; to the scenario", time);
    return (time >= times->start - SAME_TIME && time <= times->end + SAME_TIME) ||
           refuse(ctx, origin, "the time %.10g is outside the run; it must be from %.10g to %.10g", time, times->start,
                  times->end);
}

bool probe_set_period(Context *ctx, const Experiment *experiment, Origin origin, double period, Probe *probe) {
    const Times *times = &experiment->study->scenario->times;
    probe->period = period;
    if (!(period > SAME_TIME && period <= MAX_YEAR))
        return refuse(ctx, origin, "the period is %g; it must be above 0, and at most %g years", period, MAX_YEAR);
    if (isnan(probe->time) && probe->measure != MEASURE_R0) return true;
    if (probe->measure == MEASURE_R0 ||
        (probe->measure != PREVALENCE && measure_formula((MeasureId)probe->measure, true).top == NO_MEASURE))
        return refuse(ctx, origin,
                      "a period is for incidence, prevalence and named measures, not %s; give a 'time', and no "
                      "'period' or 'year'",
                      probe->name);
    return probe->time + period <= times->end + SAME_TIME ||
           refuse(ctx, origin, "the period from %.10g to %.10g ends after the run; raise time.end", probe->time,
                  probe->time + period);
}

Probe probe_in_arm(Context *ctx, const Experiment *experiment, Probe probe, size_t arm) {
    probe.arm = arm;
    if (probe.measure != MEASURE_R0 && MEASURES[probe.measure].per == PER_NAMED)
        probe.infections =
            context_copy(ctx, &experiment->study->models[arm]->measures[probe.item].infection, 1, sizeof(size_t));
    return probe;
}

void probe_select(Context *ctx, const Dimensions *dimensions, const Selection *first, const Selection *second,
                  Probe *probe) {
    probe->stratum_count = 0;
    for (size_t s = 0; s < dimensions->strata; s++)
        if (selection_holds(dimensions, first, s) && selection_holds(dimensions, second, s))
            APPEND(ctx, probe->strata, probe->stratum_count, s);
}
