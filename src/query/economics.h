// Is it worth it? Each arm's discounted totals, and the choice between arms. `appraise` needs only totals, so it serves
// one run, one draw of many, or their means.
#ifndef STIMIX_QUERY_ECONOMICS_H
#define STIMIX_QUERY_ECONOMICS_H

#include "query/intervals.h"
#include "results/accounts.h"

typedef struct {
    double cost, qalys_lost;
    double doses, cost_of_doses; // the cost includes the latter
} Totals;

// An arm against its reference. What is not defined is NaN: all of it, for an arm that has none.
typedef struct {
    double extra_cost, qalys_gained, icer, net_benefit, break_even_price;
    const char *verdict; // "dominant", "dominated" or NULL
    bool frontier;       // among all the arms
} Appraisal;

// From one arm's value of each line.
Totals totals_of_lines(const Accounts *accounts, const double *lines);
// Whether `own` buys more health than `other` for more money, beyond the solver's error.
bool totals_trade_off(const Totals *own, const Totals *other);
// Fills one appraisal for each arm. `willingness` may be NaN.
void appraise(const Totals *totals, const size_t *compare_to, size_t arms, double willingness, Appraisal *appraisals);

// As the user wrote it.
typedef struct {
    Names arms, where, times;
    const char *willingness; // or NULL for the scenario's
    bool each;
} EconomicsText;

typedef struct {
    double *lines; // [arm][line]
    Totals *totals;
    Appraisal *appraisals;
} AppraisedDraw;

// The answer for a run, or for an ensemble's means. The arrays have every arm, and the query says which to show.
typedef struct {
    Query query;
    double horizon, willingness;
    double *lines; // [arm][line]
    Totals *totals;
    Appraisal *appraisals;
    AppraisedDraw *draws; // those that worked; NULL for a run
    size_t draw_count;
} Appraised;

// The results must have accounts.
bool economics_find(Context *ctx, const Results *results, EconomicsText text, Appraised *found);

// An arm's numbers that have limits in an ensemble.
enum { COST, QALYS_LOST, EXTRA_COST, QALYS_GAINED, NET_BENEFIT, BREAK_EVEN_PRICE, AMOUNT_COUNT };
// Fills one interval for each of those. `gaps` is as for query_intervals.
void economics_intervals(Context *ctx, const Appraised *found, size_t arm, Interval *intervals, size_t *gaps);
// Of one line in one arm, less the same line in the arm `less` unless that is NONE.
Interval economics_line_interval(Context *ctx, const Appraised *found, size_t arm, size_t less, size_t line);
// By arm: the share of draws in which it is the best buy at this willingness to pay. Arms that are alike share a draw.
void economics_best(const Appraised *found, double willingness, double *shares);

// Sentences that say what was added up, and how.
const char *economics_basis(Context *ctx, const Appraised *found);
// What a QALY costs in each step along the frontier. "" if the icers already say that.
const char *economics_steps(Context *ctx, const Appraised *found, const char *const *arm_names);
// Money in whole units, unless it is small.
const char *show_money(Context *ctx, double amount);
const char *show_money_interval(Context *ctx, Interval amount);
void economics_write_table(Context *ctx, const Appraised *found, Output output);
void economics_write_lines(Context *ctx, const Appraised *found, Output output);

#endif
