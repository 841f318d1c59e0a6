#include "query/economics.h"

#include <math.h>

// Two arms that are truly alike differ by the solver's error, which must decide nothing.
static int order_of(double a, double b) { return fabs(a - b) <= 2e-6 * fmax(fabs(a), fabs(b)) ? 0 : a > b ? 1 : -1; }

Totals totals_of_lines(const Accounts *accounts, const double *lines) {
    Totals totals = {0};
    double *sums[LINE_KINDS] = {&totals.cost, &totals.qalys_lost, &totals.doses};
    for (size_t i = 0; i < accounts->lines.count; i++) {
        *sums[accounts->kinds[i]] += lines[i];
        if (accounts->kinds[i] == LINE_COST && accounts->of_vaccine[i] != 0) totals.cost_of_doses += lines[i];
    }
    return totals;
}

// The cheapest mixture with as much health is one arm, or two that lie either side in health.
static bool is_beaten(const Totals *totals, size_t arms, const Totals *own) {
    for (const Totals *better = totals; better < totals + arms; better++) {
        if (better == own || order_of(better->qalys_lost, own->qalys_lost) > 0) continue;
        if (order_of(better->cost, own->cost) < 0) return true;
        for (const Totals *worse = totals; better->qalys_lost < own->qalys_lost && worse < totals + arms; worse++) {
            if (worse->qalys_lost <= own->qalys_lost) continue;
            double share = (worse->qalys_lost - own->qalys_lost) / (worse->qalys_lost - better->qalys_lost);
            if (order_of(worse->cost + share * (better->cost - worse->cost), own->cost) < 0) return true;
        }
    }
    return false;
}

static Appraisal set_against(const Totals *own, const Totals *other, double willingness) {
    int dearer = order_of(own->cost, other->cost);
    int healthier = order_of(other->qalys_lost, own->qalys_lost);
    Appraisal found = {.extra_cost = own->cost - other->cost, .qalys_gained = other->qalys_lost - own->qalys_lost};
    found.icer = dearer * healthier > 0 ? found.extra_cost / found.qalys_gained : NAN;
    found.verdict = dearer * healthier > 0 || dearer == healthier ? NULL
                    : healthier > dearer                          ? "dominant"
                                                                  : "dominated";
    found.net_benefit = willingness * found.qalys_gained - found.extra_cost;
    found.break_even_price =
        order_of(own->doses, other->doses) > 0
            ? (found.net_benefit + own->cost_of_doses - other->cost_of_doses) / (own->doses - other->doses)
            : NAN;
    return found;
}

void appraise(const Totals *totals, const size_t *compare_to, size_t arms, double willingness, Appraisal *appraisals) {
    for (size_t arm = 0; arm < arms; arm++) {
        appraisals[arm] = compare_to[arm] == arm ? (Appraisal){NAN, NAN, NAN, NAN, NAN, NULL, false}
                                                 : set_against(&totals[arm], &totals[compare_to[arm]], willingness);
        appraisals[arm].frontier = !is_beaten(totals, arms, &totals[arm]);
    }
}

static double line_total(Context *ctx, const Query *query, size_t arm, size_t line, size_t time) {
    Mark mark = context_mark(ctx);
    size_t strata = query->results->dimensions.strata;
    const double *values = accounts_slice(query->results, arm, line) + time * strata;
    double total = 0;
    for (size_t s = 0; s < strata; s++) total += query->grouping.group_of[s] == NONE ? 0 : values[s];
    context_release(ctx, mark);
    return total;
}

bool economics_find(Context *ctx, const Results *results, EconomicsText text, Appraised *found) {
    const Accounts *accounts = results->accounts;
    size_t arms = results->arms.count;
    size_t lines = accounts->lines.count;
    size_t errors = ctx->errors;
    *found = (Appraised){.willingness = accounts->terms[TERM_WILLINGNESS],
                         .lines = NEW(ctx, double, (arms * lines)),
                         .totals = NEW(ctx, Totals, arms),
                         .appraisals = NEW(ctx, Appraisal, arms)};
    if (text.times.count > 1) return refuse(ctx, NOWHERE, "--time takes one time here: the horizon, such as --time 10");
    if (text.willingness && !(string_number(text.willingness, &found->willingness) && found->willingness >= 0 &&
                              isfinite(found->willingness)))
        return refuse(ctx, NOWHERE, "--willingness-to-pay takes money for a QALY, 0 or more, such as 20000, not '%s'",
                      text.willingness);
    QueryText chosen = {.measure = "population", .arms = text.arms, .times = text.times, .where = text.where};
    if (!query_parse(ctx, results, chosen, &found->query)) return false;
    size_t time = found->query.times[found->query.time_count - 1];
    found->horizon = results->times[time];
    if (found->horizon < accounts->terms[TERM_START] - SAME_TIME)
        warn(ctx, NOWHERE, "the economics start at %.10g, so nothing has been counted by %.10g",
             accounts->terms[TERM_START], found->horizon);
    for (size_t arm = 0; arm < arms; arm++) {
        for (size_t line = 0; line < lines; line++)
            found->lines[arm * lines + line] = line_total(ctx, &found->query, arm, line, time);
        found->totals[arm] = totals_of_lines(accounts, found->lines + arm * lines);
    }
    appraise(found->totals, results->compare_to, arms, found->willingness, found->appraisals);
    return ctx->errors == errors;
}
