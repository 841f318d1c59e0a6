// The charts of an economic evaluation.
#ifndef STIMIX_REPORT_MONEY_H
#define STIMIX_REPORT_MONEY_H

#include "report/charts/charts.h"

// The draws that lie about each row's mark. A run has none.
typedef struct {
    size_t count;
    const double *numbers; // of the draws
    const double *values;  // [row][draw][column]
} Cloud;

// The cost-effectiveness plane, with a mark for each row. `willingness` may be NaN.
enum { PLANE_QALYS, PLANE_COST, PLANE_COLUMNS };
void chart_plane(Text *out, const Figure *figure, const bool *frontier, double willingness, Cloud cloud);
// A bar from zero for each row, from one column, with its limits. The last row is the whole. The panels
// share one scale.
void chart_changes(Text *out, const Figure *figure);

#endif
