// What the writing and the reading halves of the store share.
#ifndef STIMIX_RESULTS_STORE_PRIVATE_H
#define STIMIX_RESULTS_STORE_PRIVATE_H

#include "base/file.h"
#include "results/store.h"

#include <hdf5.h>

// The attribute that names an array's axes, in HDF5's convention for dimension scales.
#define DIMENSION_LABELS "DIMENSION_LABELS"

// A file being written.
typedef struct {
    struct Piece *first, *last;
    struct Piece *unsent; // the first that the draft lacks
    size_t length;
    DraftFile *draft; // NULL until the path is known
} Image;

// A driver for HDF5, whose own setting is a pointer to an image.
hid_t image_driver(void);
// False if memory ran out.
bool image_put(Image *image, size_t at, const void *bytes, size_t length);
// Writes to the draft the pieces that it lacks.
void image_send(Context *ctx, Image *image);
void image_free(Image *image);

// An axis or an array being written. It stays open until the file closes.
typedef struct {
    hid_t id;
    hobj_ref_t reference;
    const char *units, *long_name;
} StoreObject;

struct Store {
    Context *ctx;
    Mark before; // releasing it ends the store
    const char *path;
    hid_t file;
    hid_t text_type;
    bool broken, refused;
    size_t bytes; // of a file being read
    // An ensemble is read in many small blocks, and opening an array costs more than reading one. These stay open
    // until the file closes.
    struct OpenArray {
        char name[64];
        hid_t id, space;
        int rank;
        hsize_t shape[H5S_MAX_RANK];
    } open[12];
    size_t opened; // how many ever were
    // The rest is of a file being written.
    const char *scenario;
    struct StoreAxis {
        hid_t type;
        const void *values;
        size_t length;
        StoreObject object;
    } * axes;
    Names axis_names;
    struct LaidOut {
        Names axes;
        StoreObject object;
    } * arrays;
    size_t array_count;
    struct StoreNote {
        const char *object, *name;
        hid_t type;
        const void *values;
        size_t count;
    } * notes;
    size_t note_count;
    hid_t scalar;                          // the space of one value
    hid_t filled, laid_out, small_buffers; // property lists
    hid_t driver;                          // it must outlive the file
    Image image;
};

void store_close_array(const struct OpenArray *array);
Store *store_new(Context *ctx);
// Closes `id` when the context is released. An id that is an error breaks the store.
hid_t store_hold(Store *store, hid_t id);
static inline void store_check(Store *store, herr_t status) { store->broken |= status < 0; }
// A list of properties with no time stamps, in which two runs would differ.
hid_t store_timeless(Store *store, hid_t class);
// Writes the axes and attributes that were listed.
void store_write_notes(Store *store);

#endif
