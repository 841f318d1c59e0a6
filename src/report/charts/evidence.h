// The charts of fits and posteriors.
#ifndef STIMIX_REPORT_EVIDENCE_H
#define STIMIX_REPORT_EVIDENCE_H

#include "report/charts/charts.h"

enum { BAND_LOWER = FIT_COLUMNS, BAND_UPPER, BANDED_ROWS };
// Data and the model over two or more times, which are the columns. There are FIT_COLUMNS rows, or BANDED_ROWS for a
// band about the model in place of the data's own intervals. `down` is the title of the vertical axis.
void chart_series(Text *out, const Figure *figure);
// A dot for each row, at its two columns.
void chart_pair(Text *out, const Figure *figure);
// A thin line for each row, on an axis that need not reach 0.
void chart_traces(Text *out, const Figure *figure);
// The second row as bars about the columns' even numbers, under the first as a line.
void chart_density(Text *out, const Figure *figure);

#endif
