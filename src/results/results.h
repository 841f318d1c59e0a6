// The results of a run, fresh in memory or in their file.
#ifndef STIMIX_RESULTS_RESULTS_H
#define STIMIX_RESULTS_RESULTS_H

#include "results/measures.h"
#include "results/store.h"

// The end of a flow that enters or leaves the population.
enum { OUTSIDE = -1 };

typedef struct {
    const char *title, *scenario;
    Names warnings; // each as it was printed
    Dimensions dimensions;
    Names arms, arm_titles;   // an arm with no title has its name
    size_t *compare_to;       // by arm; an arm with no other to compare to has itself
    Names items[PER_COUNT];   // infections, "infection.compartment", "infection.flow" and named measures
    size_t *owner[PER_COUNT]; // by item: its infection
    Names titles;             // by named measure; its name if it has none
    double *has_per;          // likewise
    bool open;                // some arm's sizes change
    bool has_extra_reach;     // it holds EXTRA_REACHED
    double *times;
    size_t time_count;
    double *r0;                  // [arm][infection]
    double *standard_population; // by age band, or NULL
    // The natural history, as numbers so that the file can hold them as they are.
    double *infected;            // by compartment
    double *flow_from, *flow_to; // by flow: a compartment, or OUTSIDE
    double *flow_transmits, *flow_infects;
    Names interventions;                             // "arm.name", for those within the time span
    double *intervention_starts, *intervention_ends; // cut to the time span
    Names triggers;                                  // "arm.name", for each intervention with `when`
    double *trigger_times;                           // when it started; NaN if it never did
    struct MixingViews *views;
    struct Accounts *accounts; // NULL without economics
    double *data[ARRAY_COUNT]; // [arm][item][time][stratum], if they are in memory
    Store *store;              // otherwise
    bool lacks_parts;          // the arrays by compartment and by flow are left out
    // An ensemble is read one draw at a time. Its `r0` has the draws first, and its interventions' times are medians.
    struct DrawSet *draws; // NULL for a run
    size_t draw;           // the row that is read
    Rows times_read;       // a slice has zeros at other times
} Results;

static inline size_t results_item_count(const Results *results, Per per) {
    return per == PER_ARM ? 1 : results->items[per].count;
}
static inline MeasureId results_named_id(const Results *results, size_t named) {
    return results->has_per[named] != 0 ? NAMED_RATIO : NAMED_COUNT;
}
// Whether the results hold an array. Those that would say nothing are left out.
bool results_hold(const Results *results, MeasureId measure);
// As [time][stratum]. It may allocate. From a damaged file it is zeros, and ctx->errors rises.
const double *results_slice(const Results *results, MeasureId measure, size_t arm, size_t item);
// The same for any array in the file. `items` is 0 if it has no axis between the arm and the time.
const double *results_stored_slice(const Results *results, const char *name, size_t arm, size_t items, size_t item);
// Fills `owner` from the labels, for all but named measures. False if one names no infection.
bool results_find_owners(Context *ctx, Results *results);
// "S" from "gonorrhoea.S".
const char *results_short_name(const char *label);
// "targeted" from "targeted.screening".
const char *results_first_name(Context *ctx, const char *label);

// A run's file that is filled as the run goes.
typedef struct {
    const char *path;
    Store *store;
    StoreArray arrays[ARRAY_COUNT]; // as `data`
    StoreArray accounts;
} ResultsFile;

// The axes of a run, but for those of the partnerships.
void results_write_axes(Context *ctx, const Results *results, Store *store);
// The names of the axes from the time on.
const char *results_inner_axes(Context *ctx, const Results *results);
// One of a run's arrays. Its values are NULL unless they are in memory.
Dataset results_dataset(Context *ctx, const Results *results, MeasureId id);
// Those that are known only when a run is over: the named measures' values, R0 and the partnerships.
Datasets results_other_datasets(Context *ctx, const Results *results);
// Lays the arrays out, for store_fill. False on error.
bool results_begin_file(Context *ctx, const Results *results, const char *path, ResultsFile *file);
// Adds all else, and gives the file its name.
bool results_finish_file(Context *ctx, const Results *results, const ResultsFile *file);
// Both at once, for results that are all in memory.
bool results_write(Context *ctx, const Results *results, const char *path);
// Of a run or an ensemble. NULL on error.
const Results *results_read(Context *ctx, Store *store);
const Results *results_open(Context *ctx, const char *path);

#endif
