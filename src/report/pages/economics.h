// What the tables and the charts of the economics share.
#ifndef STIMIX_REPORT_ECONOMICS_H
#define STIMIX_REPORT_ECONOMICS_H

#include "query/economics.h"
#include "report/pages/focus.h"

const char *with_currency(const Focus *focus, const char *words);
const char *line_title(const Focus *focus, size_t line);
// Of one line in one arm, less the same line in the arm `less` unless that is NONE.
Interval line_amount(Context *ctx, const Appraised *found, size_t arm, size_t less, size_t line);
// Fills an arm's AMOUNT_COUNT numbers. `gaps` is as for query_intervals.
void arm_amounts(Context *ctx, const Appraised *found, size_t arm, Interval *amounts, size_t *gaps);
// An ensemble's totals for the arms on the page alone, in their order there, to give to economics_best.
Appraised among_shown(const Focus *focus, const Appraised *found);

// Each adds to the open view.
void economics_add_plane(const Focus *focus, const Appraised *found);
void economics_add_acceptability(const Focus *focus, const Appraised *found);
void economics_add_changes(const Focus *focus, const Appraised *found);

#endif
