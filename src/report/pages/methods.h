// The equations and the parameters, folded away at the end of a page. Where they cannot be written, a note says why,
// since the rest of the page does not need them.
#ifndef STIMIX_REPORT_METHODS_H
#define STIMIX_REPORT_METHODS_H

#include "report/pages/focus.h"

// Of the arms that the page shows.
void run_add_methods(const Focus *focus);
// Of the arm in which a fit or a posterior varied these parameters; "" is the baseline.
void fit_add_methods(Page *page, const char *arm, Names varied);
// Of every arm, since a sweep's outputs may come from any.
void sweep_add_methods(Page *page, Names varied);

#endif
