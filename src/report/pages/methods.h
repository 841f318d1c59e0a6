// The equations and the parameters, folded away at the end of a page.
#ifndef STIMIX_REPORT_METHODS_H
#define STIMIX_REPORT_METHODS_H

#include "report/page.h"

// Of the arms with these names. `varied` are the parameters that the results did not hold at the scenario's values.
// What cannot be written is left out with a note, since the rest of the page does not need it.
void page_add_methods(Page *page, Names arms, Names varied);

#endif
