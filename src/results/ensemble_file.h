// An ensemble's file, filled as its draws finish. A draw's numbers travel as one *record*: its datasets end to end.
#ifndef STIMIX_RESULTS_ENSEMBLE_FILE_H
#define STIMIX_RESULTS_ENSEMBLE_FILE_H

#include "results/draw_set.h"

typedef struct {
    const Results *shape; // results with `draws`, `views` and `triggers`, but no numbers
    Datasets sets;        // of one draw
    size_t record_length;
    const char *path;
    Store *store;
    StoreArray *arrays; // by dataset
} EnsembleFile;

EnsembleFile ensemble_file_new(Context *ctx, const Results *shape, const char *path);
double ensemble_file_bytes(const EnsembleFile *file);
// From one draw's run, which is in memory and has the file's shape.
void ensemble_file_pack(Context *ctx, const Results *run, double *record);
// Lays every dataset out. False on error.
bool ensemble_file_begin(Context *ctx, EnsembleFile *file);
// From any thread. False if the file is lost: stop the work, and ensemble_file_finish says why.
bool ensemble_file_put(const EnsembleFile *file, size_t row, const double *record);
// Notes which draws failed, and gives the file its name.
bool ensemble_file_finish(Context *ctx, const EnsembleFile *file);

#endif
