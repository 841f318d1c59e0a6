// What the writing and the reading halves of the store share.
#ifndef STIMIX_RESULTS_STORE_PRIVATE_H
#define STIMIX_RESULTS_STORE_PRIVATE_H

#include "results/store.h"

#include <hdf5.h>
#include <hdf5_hl.h>

struct Store {
    Context *ctx;
    Mark before; // releasing it ends the store
    const char *path;
    hid_t file;
    hid_t text_type;
    bool broken, refused;
    size_t bytes; // of a file being read
    struct StoreAxis {
        hid_t scale;
        hsize_t length;
    } * axes; // of a file being written; they stay open, since every array needs them
    Names axis_names;
    void *image; // of a file being written
};

Store *store_new(Context *ctx);
// Closes `id` when the context is released. An id that is an error breaks the store.
hid_t store_hold(Store *store, hid_t id);

#endif
