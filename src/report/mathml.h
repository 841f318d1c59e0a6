// The mathematics of the notation stage as MathML, which browsers draw with no script and no font of ours.
#ifndef STIMIX_REPORT_MATHML_H
#define STIMIX_REPORT_MATHML_H

#include "notation/math_tree.h"

// Words with mathematics between them, or either alone. It passes over NULL.
void mathml_add_prose(Text *out, const Math *prose);
// One displayed equation. No browser breaks a formula, so it comes in pieces that wrap as words do.
void mathml_add_equation(Text *out, const Math *equation);

#endif
