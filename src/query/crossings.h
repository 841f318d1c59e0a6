// Every place in a range where a reproduction number, as a function of one value, meets 1.
#ifndef STIMIX_QUERY_CROSSINGS_H
#define STIMIX_QUERY_CROSSINGS_H

#include "base/context.h"

enum { MOST_CROSSINGS = 1000 };

typedef struct {
    // Called from any thread. The number is 0 or more, and may be infinite.
    bool (*number_at)(Context *ctx, const void *user, double value, double *number);
    const void *user;
    double low, high;
    size_t steps; // of the first, even scan
} Curve;

typedef struct {
    enum {
        CROSSING_POINT,
        CROSSING_JUMP,    // the number passes 1 without taking that value
        CROSSING_STRETCH, // the number is 1 from `value` to `until`
    } kind;
    double value, until;
} Crossing;

typedef struct {
    Crossing of[MOST_CROSSINGS]; // by rising value
    size_t count;
    bool incomplete; // the curve was too rough to follow to the end
    size_t tried;    // how many values
    struct CurvePoint {
        double value, number;
    } first, last, nearest; // `nearest` to 1
    bool constant;
} Crossings;

bool crossings_find(Context *ctx, const Curve *curve, Crossings *found);

#endif
