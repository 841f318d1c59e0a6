#include "query/economics.h"

#include "base/numbers.h"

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

bool totals_trade_off(const Totals *own, const Totals *other) {
    return order_of(own->cost, other->cost) > 0 && order_of(own->qalys_lost, other->qalys_lost) < 0;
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

static AppraisedDraw draw_new(Context *ctx, const Results *results) {
    size_t arms = results->arms.count;
    return (AppraisedDraw){NEW(ctx, double, (arms * results->accounts->lines.count)), NEW(ctx, Totals, arms),
                           NEW(ctx, Appraisal, arms)};
}

static void read_lines(Context *ctx, const Query *query, double *lines) {
    size_t count = query->results->accounts->lines.count;
    for (size_t i = 0; i < query->results->arms.count * count; i++)
        lines[i] = line_total(ctx, query, i / count, i % count, *query->times);
}

static void appraise_lines(const Results *results, double willingness, AppraisedDraw draw) {
    for (size_t arm = 0; arm < results->arms.count; arm++)
        draw.totals[arm] = totals_of_lines(results->accounts, draw.lines + arm * results->accounts->lines.count);
    appraise(draw.totals, results->compare_to, results->arms.count, willingness, draw.appraisals);
}

// It leaves the mean of each line in `found`.
static void read_draws(Context *ctx, Appraised *found) {
    const Results *results = found->query.results;
    found->draw_count = results->draws->worked_count;
    found->draws = NEW(ctx, AppraisedDraw, found->draw_count);
    for (size_t d = 0; d < found->draw_count; d++) {
        found->draws[d] = draw_new(ctx, results);
        Mark mark = context_mark(ctx);
        read_lines(ctx, query_of_draw(ctx, &found->query, d), found->draws[d].lines);
        context_release(ctx, mark);
        appraise_lines(results, found->willingness, found->draws[d]);
        add_scaled(found->lines, 1 / (double)found->draw_count, found->draws[d].lines,
                   results->arms.count * results->accounts->lines.count);
    }
}

bool economics_find(Context *ctx, const Results *results, EconomicsText text, Appraised *found) {
    const Accounts *accounts = results->accounts;
    size_t errors = ctx->errors;
    AppraisedDraw whole = draw_new(ctx, results);
    *found = (Appraised){.willingness = accounts->terms[TERM_WILLINGNESS],
                         .lines = whole.lines,
                         .totals = whole.totals,
                         .appraisals = whole.appraisals};
    if (text.times.count > 1) return refuse(ctx, NOWHERE, "--time takes one time here: the horizon, such as --time 10");
    if (text.willingness && !(string_number(text.willingness, &found->willingness) && found->willingness >= 0 &&
                              isfinite(found->willingness)))
        return refuse(ctx, NOWHERE, "--willingness-to-pay takes money for a QALY, 0 or more, such as 20000, not '%s'",
                      text.willingness);
    QueryText chosen = {
        .measure = "population", .arms = text.arms, .times = text.times, .where = text.where, .each = text.each};
    if (!query_parse(ctx, results, chosen, &found->query)) return false;
    found->query.times += found->query.time_count - 1;
    found->query.time_count = 1;
    found->horizon = results->times[*found->query.times];
    if (found->horizon < accounts->terms[TERM_START] - SAME_TIME)
        warn(ctx, NOWHERE, "the economics start at %.10g, so nothing has been counted by %.10g",
             accounts->terms[TERM_START], found->horizon);
    if (results->draws)
        read_draws(ctx, found);
    else
        read_lines(ctx, &found->query, found->lines);
    appraise_lines(results, found->willingness, whole);
    return ctx->errors == errors;
}

void economics_intervals(Context *ctx, const Appraised *found, size_t arm, Interval *intervals, size_t *gaps) {
    Mark mark = context_mark(ctx);
    double *amounts = NEW(ctx, double, (found->draw_count * AMOUNT_COUNT));
    for (size_t d = 0; d < found->draw_count; d++) {
        const Totals *totals = &found->draws[d].totals[arm];
        const Appraisal *own = &found->draws[d].appraisals[arm];
        const double row[AMOUNT_COUNT] = {totals->cost,      totals->qalys_lost, own->extra_cost,
                                          own->qalys_gained, own->net_benefit,   own->break_even_price};
        copy_numbers(amounts + d * AMOUNT_COUNT, row, AMOUNT_COUNT);
    }
    for (size_t i = 0; i < AMOUNT_COUNT; i++)
        intervals[i] = interval_with_gaps(ctx, amounts + i, found->draw_count, AMOUNT_COUNT, gaps);
    context_release(ctx, mark);
}

Interval economics_line_interval(Context *ctx, const Appraised *found, size_t arm, size_t less, size_t line) {
    size_t count = found->query.results->accounts->lines.count;
    Mark mark = context_mark(ctx);
    double *values = NEW(ctx, double, found->draw_count);
    for (size_t d = 0; d < found->draw_count; d++) {
        const double *lines = found->draws[d].lines + line;
        values[d] = lines[arm * count] - (less == NONE ? 0 : lines[less * count]);
    }
    Interval interval = central_interval(ctx, values, found->draw_count, 1);
    context_release(ctx, mark);
    return interval;
}

static double burden(const Totals *totals, double willingness) {
    return totals->cost + willingness * totals->qalys_lost;
}

static bool are_alike(const Totals *a, const Totals *b) {
    return !order_of(a->cost, b->cost) && !order_of(a->qalys_lost, b->qalys_lost);
}

void economics_best(const Appraised *found, double willingness, double *shares) {
    size_t arms = found->query.results->arms.count;
    zero_numbers(shares, arms);
    for (size_t d = 0; d < found->draw_count; d++) {
        const Totals *totals = found->draws[d].totals;
        const Totals *best = totals;
        double alike = 0;
        for (size_t arm = 1; arm < arms; arm++)
            if (burden(&totals[arm], willingness) < burden(best, willingness)) best = &totals[arm];
        for (size_t arm = 0; arm < arms; arm++) alike += are_alike(&totals[arm], best);
        for (size_t arm = 0; arm < arms; arm++) shares[arm] += are_alike(&totals[arm], best) / alike;
    }
    for (size_t arm = 0; arm < arms; arm++)
        shares[arm] = isnan(willingness) ? NAN : shares[arm] / (double)found->draw_count;
}
