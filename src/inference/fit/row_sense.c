#include "inference/fit/row_sense.h"

#include "base/labels.h"
#include "base/numbers.h"

#include <math.h>

// Infections a year for each person, beyond which a figure must be per 1,000 or per 100,000.
enum { MOST_INCIDENCE = 10 };

static bool same_moment(const Probe *a, const Probe *b) {
    return (isnan(a->time) ? isnan(b->time) : fabs(a->time - b->time) < SAME_TIME) && a->period == b->period;
}

static bool check_overlap(Context *ctx, SeenRows *seen, const char *label, const Probe *probe, Origin origin) {
    for (size_t i = 0; i < probe->stratum_count; i++) {
        struct Claim other = seen->by_stratum[probe->strata[i]];
        seen->by_stratum[probe->strata[i]] = (struct Claim){probe, label, origin.line};
        if (!other.probe || !same_moment(other.probe, probe)) continue;
        if (!i && other.probe->stratum_count == probe->stratum_count &&
            !memcmp(other.probe->strata, probe->strata, probe->stratum_count * sizeof *probe->strata))
            return refuse(ctx, origin,
                          "the row for %s is repeated in line %u, as %s; keep one, or put a second survey in a target "
                          "of its own",
                          label, other.line, other.label);
        if (!seen->warned_of_overlap)
            warn(
                ctx, origin,
                "the rows for %s and for %s, in line %u, overlap, so the same people count twice; remove the total, or "
                "put a second survey in a target of its own",
                label, other.label, other.line);
        seen->warned_of_overlap = true;
    }
    return true;
}

static void check_scale(Context *ctx, const Setting *target, SeenRows *seen, const Observation *row, const Probe *probe,
                        Origin origin) {
    const Setting *reporting = setting_get(target, "reporting");
    double value = row->datum.observed;
    if (seen->warned_of_scale || (reporting && (reporting->kind != SETTING_NUMBER || reporting->number > 1))) return;
    bool fraction = (probe->measure == PREVALENCE || probe->measure == VACCINATED) && value > 1;
    bool rate = probe->measure == INCIDENCE && value > MOST_INCIDENCE;
    if (fraction)
        warn(ctx, origin,
             "%s is a fraction, so %g is read as %g%%; write %g or %g%%, or set reporting = 100; for a table of "
             "percentages",
             probe->measure == PREVALENCE ? "a prevalence" : "the share vaccinated", value, 100 * value, value / 100,
             value);
    if (rate)
        warn(ctx, origin,
             "an incidence is for each person, so %g is read as that many infections each a year; for a rate per "
             "100,000 "
             "set reporting = 100000;",
             value);
    seen->warned_of_scale = fraction || rate;
}

static void check_interventions(Context *ctx, const Model *model, const Setting *target) {
    if (!model->intervention_count) return;
    Mark mark = context_mark(ctx);
    Instance *instance = instance_new(ctx, model);
    values_update(instance->values, clock_at(model->scenario->times.start));
    for (const Intervention *each = model->interventions; each != PAST(model->interventions, model->intervention_count);
         each++) {
        const Step *share = &model->program->steps[each->share];
        if (is_pulse(each->kind) || each->when != NODE_BROKEN || values_scalar(instance->values, each->gate) == 0 ||
            (!share->live && largest_size(instance->values->of[each->share], share->size) == 0))
            continue;
        warn(ctx, target->origin,
             "the target '%s' has no 'time', so it is compared with the equilibrium that leaves the interventions out, "
             "though '%s' is in force from the start; add a column 'time', or make '%s' part of the parameters",
             target->name, each->name, each->name);
        break;
    }
    context_release(ctx, mark);
}

bool row_makes_sense(Context *ctx, const Study *study, SeenRows *seen, const Observation *row, const Probe *probe,
                     Origin origin) {
    const Setting *target = setting_get(setting_get(setting_get(study->scenario->root, "fit"), "targets"), row->target);
    if (!seen->by_stratum) {
        seen->by_stratum = NEW(ctx, struct Claim, study->scenario->dimensions.strata);
        if (isnan(probe->time) && probe->measure != MEASURE_R0)
            check_interventions(ctx, study->models[probe->arm], target);
    }
    check_scale(ctx, target, seen, row, probe, origin);
    return check_overlap(ctx, seen, row->label, probe, origin);
}

bool row_is_total(Context *ctx, const Dimensions *dimensions, const Csv *csv, size_t row, const size_t *columns) {
    for (size_t d = 0; d < dimensions->count; d++) {
        const char *cell = columns[d] == NONE ? "" : csv_cell(csv, row, columns[d]);
        if (!label_is_total(cell) || dimension_find_level(&dimensions->of[d], cell) != NONE) continue;
        warn(ctx, csv_origin(csv, row),
             "this row is ignored: '%s' is a total; remove it, or to fit it, give it a target with no column '%s'",
             cell, dimensions->of[d].name);
        return true;
    }
    return false;
}
