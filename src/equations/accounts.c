// The counters of the economics: costs, QALYs and doses, each weighted by the discount at its moment.
#include "base/numbers.h"
#include "equations/parts.h"

#include <math.h>

bool counts_line(const System *system, const EconomicLine *line) {
    if (!system->instance->keeps_accounts || line->infection != system->contacts->infection) return false;
    if (line->vaccine == NONE) return true;
    const Vaccine *vaccine = &system->instance->model->vaccines[line->vaccine];
    return system->vaccinates && (vaccine->given[0] || vaccine->given[1]);
}

double discount_force(const System *system, LineKind kind) {
    const Node *terms = system->instance->model->economics.terms;
    return log1p(
        values_scalar(system->instance->values, terms[kind == LINE_QALYS ? TERM_QALY_DISCOUNT : TERM_COST_DISCOUNT]));
}

// The start is a stop, so a stretch lies wholly before it or after it.
static double weight_now(const System *system, LineKind kind) {
    const Values *values = system->instance->values;
    const Node *terms = system->instance->model->economics.terms;
    double start = values_scalar(values, terms[TERM_START]);
    if (values->clock.stretch_start + SAME_TIME < start) return 0;
    return exp((start - values->clock.time) * discount_force(system, kind));
}

VECTORISED void count_accounts(const System *system, const double *y, double *counters) {
    const Model *model = system->instance->model;
    const Economics *economics = &model->economics;
    size_t strata = system->layout->strata;
    double weights[LINE_KINDS] = {[LINE_QALYS] = weight_now(system, LINE_QALYS)};
    weights[LINE_COST] = weights[LINE_DOSES] = weight_now(system, LINE_COST);
    const double *doses = model->vaccine_names.count > 1 ? system->by_stratum : counters + system->counters.doses;
    double *row = counters + system->counters.accounts;
    for (const EconomicLine *line = economics->lines; line != PAST(economics->lines, economics->line_count); line++) {
        if (!counts_line(system, line)) continue;
        double weight = weights[line->kind];
        instance_by_stratum(system->instance, line->rate, row);
        // A vaccine's line of doses follows that of its cost.
        if (line->vaccine != NONE && line->kind == LINE_COST && doses == system->by_stratum)
            count_doses(system, line->vaccine, y, system->by_stratum);
        if (line->vaccine != NONE)
            for (size_t s = 0; s < strata; s++) row[s] *= weight * doses[s];
        else
            for (size_t s = 0; s < strata; s++) row[s] *= weight / counter_scale(system, s);
        row += strata;
    }
}

void charge_doses(const System *system, size_t vaccine, const double *doses, double *counters) {
    const Instance *instance = system->instance;
    const Economics *economics = &instance->model->economics;
    double *row = counters + system->counters.accounts;
    for (const EconomicLine *line = economics->lines; line != PAST(economics->lines, economics->line_count); line++) {
        if (!counts_line(system, line)) continue;
        double weight = weight_now(system, line->kind);
        const uint32_t *entry = instance->model->entry_of[line->rate];
        for (size_t s = 0; line->vaccine == vaccine && s < system->layout->strata; s++)
            row[s] += weight * instance->values->of[line->rate][entry[s]] * doses[s];
        row += system->layout->strata;
    }
}
