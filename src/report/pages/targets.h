// The section of a fit's or a posterior's page that sets the model beside the data.
#ifndef STIMIX_REPORT_TARGETS_H
#define STIMIX_REPORT_TARGETS_H

#include "inference/observed.h"
#include "report/pages/pages.h"

// By observation. The limits are those of a predictive interval, and NULL for a fit.
typedef struct {
    const double *middle, *lower, *upper;
} Expected;

void add_targets(Page *page, const Observed *observed, Expected expected);

#endif
