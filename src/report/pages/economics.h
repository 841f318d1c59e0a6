// The section of a run that has economics.
#ifndef STIMIX_REPORT_ECONOMICS_H
#define STIMIX_REPORT_ECONOMICS_H

#include "report/pages/pages.h"

// False if the file is damaged.
bool run_add_economics(Page *page, const Results *results);

#endif
