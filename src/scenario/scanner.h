// Goes through a file before libconfig does. It refuses, with the cause, what libconfig would misread or call a mere
// "syntax error", and rewrites the rest in the one form that libconfig reads rightly.
#ifndef STIMIX_SCENARIO_SCANNER_H
#define STIMIX_SCENARIO_SCANNER_H

#include "base/text.h"

typedef struct {
    Text text;
    // One for each value, in the order written.
    struct Spot {
        unsigned line, column;
        uint32_t start, length; // of its first token in the source
    } * spots;
    size_t spot_count;
} Scan;

bool scan_source(Context *ctx, const Source *source, Scan *scan);

#endif
