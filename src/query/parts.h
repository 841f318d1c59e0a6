// Compartments and flows in --infection, such as sti.recovery+sti.screening.
#ifndef STIMIX_QUERY_PARTS_H
#define STIMIX_QUERY_PARTS_H

#include "query/query.h"

// Whether some name is meant as a part, and not as a whole infection.
bool query_names_parts(const Query *query, Names names);
// Adds one subject: the sum of those parts.
bool query_add_parts(Context *ctx, Query *query, const char *label, Names names);
// The infections that a subject's items belong to.
const Subject *subject_owners(Context *ctx, const Results *results, Per per, const Subject *subject);

#endif
