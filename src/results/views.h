// Who partners whom at a run's last time, summed so that a file can hold it and a report can draw it.
#ifndef STIMIX_RESULTS_VIEWS_H
#define STIMIX_RESULTS_VIEWS_H

#include "equations/contacts.h"
#include "results/grouping.h"
#include "results/results.h"

// Partnerships a year, summed to one dimension, or between whole strata.
typedef struct {
    const char *dimension; // "" for whole strata
    Names choosers;        // every partner's label, for each sex in turn
    Names partners;
    double *partnerships;   // [arm][chooser][partner]
    double *by_type;        // [arm][type][chooser][partner]; NULL if `types` is empty
    Grouping rows, columns; // only while a run fills it
    bool varies;            // between an ensemble's draws
} MixingView;

typedef struct MixingViews {
    MixingView *of;
    size_t count;
    bool mixes;       // some arm has `mixing`
    Names types;      // of every arm; empty if each has just one, with the other sex where there are two
    double *same_sex; // [arm][type]: 1 or 0
} MixingViews;

// Empty views, for the `count` models that `arms` picks.
MixingViews *views_new(Context *ctx, const Model *const *models, const size_t *arms, size_t count);
// Fills one arm's part, from contacts whose instance is at the last time.
bool views_record(Context *ctx, const MixingViews *views, size_t arm, Contacts *contacts);
void views_write_axes(Context *ctx, const MixingViews *views, Store *store);
void views_add_datasets(Context *ctx, const MixingViews *views, size_t arms, Datasets *sets);
// The views without their partnerships.
MixingViews *views_read_axes(Context *ctx, Store *store, const Dimensions *dimensions, size_t arms);
// Of an ensemble, the mean over the draws that worked. NULL if the file is damaged.
const MixingViews *views_read(Context *ctx, const Results *results);

// Adds a market's matrix to out[chooser's group][partner's group]. Each stratum has its cluster's row times its weight,
// which is its share of the cluster's offers if `weights` is NULL.
void grouping_add_matrix(Context *ctx, const Market *market, const Grouping *choosers, const Grouping *partners,
                         const double *matrix, const double *weights, double *out);

#endif
