// The charts of an economic evaluation.
#ifndef STIMIX_REPORT_MONEY_H
#define STIMIX_REPORT_MONEY_H

#include "report/charts/charts.h"

// The cost-effectiveness plane, with a mark for each row. `willingness` may be NaN.
enum { PLANE_QALYS, PLANE_COST, PLANE_COLUMNS };
void chart_plane(Text *out, const Figure *figure, const bool *frontier, double willingness);
// A bar from zero for each row, from one column. The last row is the sum of the others.
void chart_changes(Text *out, const Figure *figure);

#endif
