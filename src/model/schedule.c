// When interventions act.
#include "model/instance.h"

#include <math.h>

static void offer_stop(double time, double from, double *next) {
    if (time > from + SAME_TIME && time < *next - SAME_TIME) *next = time;
}

double schedule_next_stop(const Instance *instance, double from, double to) {
    const Model *model = instance->model;
    const Values *values = instance->values;
    for (const Intervention *each = model->interventions; each != PAST(model->interventions, model->intervention_count);
         each++) {
        double end = values_scalar(values, each->end);
        offer_stop(values_scalar(values, each->start), from, &to);
        offer_stop(end, from, &to);
        offer_stop(fmin(values_scalar(values, each->began) + values_scalar(values, each->ramp), end), from, &to);
    }
    if (instance->keeps_accounts) offer_stop(values_scalar(values, model->economics.terms[TERM_START]), from, &to);
    for (size_t i = 0; i < model->program->count; i++) {
        const Step *step = &model->program->steps[i];
        size_t passed = step->op == OP_SERIES ? series_knots_passed(step, from) : step->input_count;
        if (passed < step->input_count) offer_stop(step->numbers[passed], from, &to);
    }
    return to;
}
