// The part of a run or an ensemble that its page is about, and the titles of what is in it.
#ifndef STIMIX_REPORT_FOCUS_H
#define STIMIX_REPORT_FOCUS_H

#include "query/intervals.h"
#include "report/pages/pages.h"

typedef struct {
    Page *page;
    const Results *results;
    Query asked;       // of incidence: the options' groups, times and infections
    Grouping everyone; // that is selected, as one group
    Selection selection;
    const char *people; // "The whole population", or the selected levels
    Sample arms;        // those asked for with their references, in the results' order
    Side drawn;         // the first of them, as many as charts show
    Names arm_titles;   // by arm of the results
    bool *infections;   // by infection: whether it is shown
    Names levels[MAX_DIMENSIONS];
} Focus;

// From the page's options. False if they name what the results lack.
bool focus_read(Page *page, const Results *results, Focus *focus);
bool focus_has_arm(const Focus *focus, size_t arm);
// A measure among the selected people at all times, for each infection, compartment or flow that is shown.
Query focus_query(const Focus *focus, MeasureId measure);
// The title of an infection, or of a sum of them.
const char *focus_infection(const Focus *focus, const Subject *subject);
// The title of the arm's reference, or a dash.
PageCell focus_reference(const Focus *focus, size_t arm);
// Such as "By risk against Baseline".
const char *focus_against(const Focus *focus, size_t arm);
// For the end of a caption: the selected people in brackets, or nothing if they are everyone.
const char *focus_among(const Focus *focus);
// Whether the times look like years of the calendar.
static inline bool focus_is_dated(const Focus *focus) { return focus->results->times[0] >= 1000; }
// Such as "at the start of 2030" or "at time 5".
const char *focus_moment(const Focus *focus, double time);
// Such as "Female, 15–19".
const char *focus_group(const Focus *focus, const Grouping *grouping, size_t group);
// Such as "sex and age".
const char *focus_dimensions(const Focus *focus, const Grouping *grouping);
// How many levels of a dimension are selected.
size_t focus_level_count(const Focus *focus, size_t dimension);
// Up to `most` of the groups that hold selected people. `*all` is how many there are.
Sample focus_groups(const Focus *focus, const Grouping *grouping, size_t most, size_t *all);
// Adds the selection to the columns that a figure's CSV repeats.
void focus_add_about(const Focus *focus, Names *about);

// As [chosen time][group][column]: a run's numbers without limits, or an ensemble's over its draws. `gaps` is as for
// query_intervals.
Interval *focus_numbers(const Focus *focus, const Query *query, Numbers numbers, size_t columns, size_t arm,
                        const Subject *subject, size_t *gaps);

// The arrays of a figure, while they are filled.
typedef struct {
    double *values, *lower, *upper;
} Block;
// Gives the figure room for `count` values, and for their limits in an ensemble.
Block focus_block(const Focus *focus, Figure *figure, size_t count);
void block_set(Block block, size_t at, Interval interval);

// For whatever rests on only some of the draws.
#define GAPS_NOTE "Where a ratio has nothing to divide by in some draws, it is taken over the others."

// The sections of a run.
void run_add_finding(const Focus *focus);
bool run_add_economics(const Focus *focus);
void run_add_curves(const Focus *focus);
bool run_add_mixing(const Focus *focus);
// An ensemble's own: what its numbers are and what makes them doubtful, for the top; and its parameters.
void ensemble_explain(const Focus *focus);
void ensemble_add_draws(const Focus *focus);

#endif
