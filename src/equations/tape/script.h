// A small system's equations on a tape, with their exact Jacobian and the solution of linear systems in it.
//
// This is derivative.c over again for the cases that it covers, so the tests hold one against the other.
#ifndef STIMIX_EQUATIONS_TAPE_SCRIPT_H
#define STIMIX_EQUATIONS_TAPE_SCRIPT_H

#include "equations/system.h"
#include "equations/tape/tape.h"

// The counters that somebody will read. The others are left at 0.
typedef struct {
    bool infections, flows, doses, person_years, measures;
} CountersWanted;

typedef struct {
    CountersWanted counters;
    bool steady; // nothing moves with time, and a term holds each cell's sum at 1, so that the Jacobian is not singular
} ScriptPurpose;

// A value that must stay within its rule.
typedef struct {
    Slot slot;
    double least, most;
} Guard;

// Numbers that a draw's System does not hold as such. They are worked out at the start of each stretch.
typedef struct {
    double start;
    struct Line {
        Node node;
        double *ends; // by entry, its value at the start; then its slope
    } * lines;
    size_t line_count;
    struct Product {
        size_t flow, type; // as in a Step
        double *matrix;    // [partner][stratum]
    } * products;
    size_t product_count;
} Derived;

// One draw's side of the tape.
typedef struct {
    System *system;
    Derived derived;
    struct Given {
        Slot slot;
        const double *source;
    } * given;
    size_t given_count;
} ScriptLane;

typedef struct {
    size_t unknowns; // the state, then the wanted counters, then the time from the stretch's start if anything moves
    size_t states, counted;
    size_t *counter_of; // by counted unknown
    bool timed;
    Row *rows;
    Row *at, *shift, *right_side; // by unknown, for the caller to fill
    Slot *rates, *solution;       // by unknown
    Guard *guards;
    size_t guard_count;
    // `derivative` gives the rates at `at`. Straight after it, `factor` prepares for `solve`, which gives the solution
    // of (shift - J) x = right_side.
    Reel setup, derivative, factor, solve;
    ScriptLane lanes[ABREAST];
} Script;

// A first look, before any System is made. A scenario that names its solver gets that solver.
bool script_might_cover(const Model *model, size_t infection);
// For one System a draw, all of one model. NULL if the model is too large, or has something that tapes do not cover.
Script *script_new(Context *ctx, System *const *systems, size_t draws, ScriptPurpose purpose);
// Reads one draw's numbers, for a stretch from `from` to `to` whose clock its system is at. Then play `setup`.
bool script_load(Script *script, size_t lane, double from, double to);

#endif
