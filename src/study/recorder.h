// Takes the snapshots of one arm and infection into the results, and into their file as the run goes.
#ifndef STIMIX_STUDY_RECORDER_H
#define STIMIX_STUDY_RECORDER_H

#include "results/results.h"

typedef struct Recorder Recorder;

// What only one infection's run knows, and which is put together with the others' afterwards.
typedef struct {
    double *started; // as in its last snapshot
    double *reached; // [time][stratum]; NULL unless it is a later infection that some change follows
} Findings;

// `arm` is among the results'. `file` may be NULL. With it, an array that the results lack goes only to the file.
Recorder *recorder_new(Context *ctx, const Results *results, const ResultsFile *file, const Model *model, size_t arm,
                       size_t infection, Findings findings);
Observer recorder_observer(Recorder *recorder);
double recorder_write_seconds(const Recorder *recorder);

#endif
