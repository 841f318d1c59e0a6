// HDF5 files with named and labelled axes: runs, fits and sweeps are all written and read through this.
#ifndef STIMIX_RESULTS_STORE_H
#define STIMIX_RESULTS_STORE_H

#include "base/text.h"

enum { FORMAT_VERSION = 1 };

typedef struct Store Store;

// It keeps lists in the context, so no mark may be set and released around the making of an axis, an array or a note.
// Text, labels and coordinates are not copied, and must last until it is saved.
// A step that fails is remembered, and store_save reports it. The file is built in memory until store_begin_file.
Store *store_create(Context *ctx, const char *kind, const char *title, const char *scenario);
void store_put_labels(Store *store, const char *axis, Names labels, const char *long_name);
void store_put_coordinate(Store *store, const char *axis, const double *values, size_t count, const char *units,
                          const char *long_name);
// `axes` are the names of axes already put, with spaces between them.
void store_put_array(Store *store, const char *name, const char *axes, const double *values, const char *units,
                     const char *long_name);

// An array with all that a file says of it.
typedef struct {
    const char *name, *axes, *units, *long_name;
    size_t count;
    const double *values;
} Dataset;
typedef struct {
    Dataset *of;
    size_t count;
} Datasets;

// From here on, arrays go straight to a draft of `path` and take no memory. Give store_save the same path. Releasing a
// mark from before store_create abandons the draft. False on error.
bool store_begin_file(Store *store, const char *path);
typedef struct {
    size_t address, count;
} StoreArray;
// Makes room in the file for an array, to be filled in any order. What is never filled is zeros.
StoreArray store_lay_out_array(Store *store, const char *name, const char *axes, const char *units,
                               const char *long_name);
// Fills `count` numbers from the one numbered `first`. It needs store_begin_file, and any threads may call it at once.
// False if the file is lost: stop the work, and store_save says why.
bool store_fill(const Store *store, StoreArray array, size_t first, const double *values, size_t count);
// Sends what was filled so far on its way to the disk, so that saving waits less. From any thread too.
void store_hurry(const Store *store);
// The same, but a long file goes all the way, on a thread of its own. One caller at a time.
void store_sync_ahead(const Store *store);

// Attributes of a dataset, or of the file if `object` is "/". An empty list is left out.
void store_note_text(Store *store, const char *object, const char *name, const char *text);
void store_note_labels(Store *store, const char *object, const char *name, Names labels);
void store_note_numbers(Store *store, const char *object, const char *name, const double *values, size_t count);
// Ends the store: it frees all that was allocated since store_create, and gives the host its HDF5 error handler back.
bool store_save(Store *store, const char *path);
// The same, but it leaves those two things to the context.
bool store_finish(Store *store, const char *path);
// HDF5 can crash when its own allocations fail. This tries room for them: call it after other work, before going on.
void store_try_room(Context *ctx);
// Whether this build of HDF5 lets two threads use stores at once.
bool store_is_thread_safe(void);
// For a program, before any store: HDF5 is not to take itself apart at exit, which is slow. Not for a library.
void store_skip_exit_work(void);

// Refuses a file that is truncated, not ours, or from a newer release. NULL on error.
Store *store_open(Context *ctx, const char *path);
// "run", "fit", "posterior", "sweep" or "ensemble".
const char *store_kind(Store *store);
bool store_has(Store *store, const char *name);
Names store_datasets(Store *store);
bool store_holds_text(Store *store, const char *name);
// What is missing or has the wrong size refuses the file as damaged, and comes back as nothing or as zeros. So read
// everything, and then ask store_sound.
Names store_labels(Store *store, const char *axis);
const char *store_text(Store *store, const char *name);
// `*count` is the size expected, or NONE to learn it.
double *store_array(Store *store, const char *name, size_t *count);
// One block of `count` numbers, counting the blocks along the first `leading` axes.
double *store_block(Store *store, const char *name, size_t leading, size_t block, size_t count);
// The same, but only the rows of `rows` along the next axis are read. The others are zeros.
typedef struct {
    size_t first, count; // a count of 0 is all
} Rows;
double *store_block_rows(Store *store, const char *name, size_t leading, size_t block, size_t count, Rows rows);
// One block along the first axis, which may hold NaN.
void store_copy_block(Store *store, const char *name, size_t block, size_t count, double *values);
// The names of an array's axes.
Names store_axes(Store *store, const char *name);
// An absent attribute gives "", no names or NULL.
const char *store_noted_text(Store *store, const char *object, const char *name);
Names store_noted_labels(Store *store, const char *object, const char *name);
double *store_noted_numbers(Store *store, const char *object, const char *name, size_t count);
// One that must be there.
double store_noted_number(Store *store, const char *object, const char *name);
// Lets go of the file before the context does. What was read stays.
void store_close(Store *store);
// Refuses the file as damaged unless `holds`. Returns whether all has been well so far.
bool store_expect(Store *store, bool holds, const char *what);
static inline bool store_sound(Store *store) { return store_expect(store, true, ""); }

#endif
