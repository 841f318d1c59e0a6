// Warnings of rows of data that are legal, but almost surely slips.
#ifndef STIMIX_INFERENCE_FIT_ROW_SENSE_H
#define STIMIX_INFERENCE_FIT_ROW_SENSE_H

#include "base/sheet.h"
#include "inference/fit/fit.h"

// What is remembered of one target's earlier rows. It starts as zeros.
typedef struct {
    struct Claim {
        const Probe *probe;
        const char *label;
        unsigned line;
    } * by_stratum; // the last row that was about it
    bool warned_of_overlap, warned_of_scale;
} SeenRows;

// Rows must come in order of time and period. It refuses one that repeats another in other words.
bool row_makes_sense(Context *ctx, const Study *study, SeenRows *seen, const Observation *row, const Probe *probe,
                     Origin origin);
// Whether a row is a total, which is left out with a warning. `columns` are by dimension, or NONE.
bool row_is_total(Context *ctx, const Dimensions *dimensions, const Csv *csv, size_t row, const size_t *columns);

#endif
