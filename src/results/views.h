// Who partners whom at a run's last time, summed so that a file can hold it and a report can draw it.
#ifndef STIMIX_RESULTS_VIEWS_H
#define STIMIX_RESULTS_VIEWS_H

#include "equations/contacts.h"
#include "results/grouping.h"
#include "results/store.h"

// Partnerships a year, summed to one dimension, or between whole strata.
typedef struct {
    const char *dimension; // "" for whole strata
    Names choosers;        // every partner's label, for each sex in turn
    Names partners;
    double *partnerships;   // [arm][chooser][partner]
    Grouping rows, columns; // only while a run fills it
} MixingView;

typedef struct MixingViews {
    MixingView *of;
    size_t count;
} MixingViews;

// Empty views, for the `count` models that `arms` picks.
MixingViews *views_new(Context *ctx, const Model *const *models, const size_t *arms, size_t count);
// Fills one arm's part, from contacts whose instance is at the last time.
bool views_record(Context *ctx, const MixingViews *views, size_t arm, Contacts *contacts);
void views_write(Context *ctx, const MixingViews *views, Store *store);
// NULL if the file is damaged.
const MixingViews *views_read(Context *ctx, Store *store, const Dimensions *dimensions, size_t arms);

// Sums a mixing matrix into out[chooser's group][partner's group].
void grouping_add_matrix(Context *ctx, const Layout *layout, const Grouping *choosers, const Grouping *partners,
                         const double *matrix, double *out);

#endif
