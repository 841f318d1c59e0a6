// The file is built in memory and then written by file_write, because HDF5 does not recover from a full disk.
#include "base/file.h"
#include "results/store_private.h"
#include "stimix/version.h"

#include <stdlib.h>
#include <string.h>

enum { CONVERSION_BYTES = 4096, IMAGE_GROWTH = 1 << 18, HDF5_WORKING_BYTES = 8 << 20 };

static void close_id(void *id) {
    if (H5Iis_valid(*(hid_t *)id) > 0) H5Idec_ref(*(hid_t *)id);
}

hid_t store_hold(Store *store, hid_t id) {
    if (id < 0)
        store->broken = true;
    else
        context_own(store->ctx, context_copy(store->ctx, &id, 1, sizeof id), close_id);
    return id;
}

static void check(Store *store, herr_t status) { store->broken |= status < 0; }

void store_close(Store *store) {
    if (store->file >= 0) check(store, H5Fclose(store->file));
    store->file = H5I_INVALID_HID;
}

static void close_store(void *store) {
    store_close(store);
    free(((Store *)store)->image);
}

// HDF5 keeps a handler of either its first interface or its second, and gives it back only through the same one.
typedef struct {
    unsigned second_interface;
    H5E_auto2_t handler;
    herr_t (*first_handler)(void *data);
    void *data;
} ErrorHandler;

static void restore_handler(void *argument) {
    const ErrorHandler *saved = argument;
#ifndef H5_NO_DEPRECATED_SYMBOLS
    if (!saved->second_interface) H5Eset_auto1(saved->first_handler, saved->data);
#endif
    if (saved->second_interface) H5Eset_auto2(H5E_DEFAULT, saved->handler, saved->data);
}

// HDF5 prints its errors, or tells the host's handler of them. It does neither until the context is released.
static void silence_hdf5(Context *ctx) {
    ErrorHandler *saved = NEW(ctx, ErrorHandler, 1);
    H5Eauto_is_v2(H5E_DEFAULT, &saved->second_interface);
#ifndef H5_NO_DEPRECATED_SYMBOLS
    if (!saved->second_interface) H5Eget_auto1(&saved->first_handler, &saved->data);
#endif
    if (saved->second_interface) H5Eget_auto2(H5E_DEFAULT, &saved->handler, &saved->data);
    context_own(ctx, saved, restore_handler);
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
}

Store *store_new(Context *ctx) {
    Mark before = context_mark(ctx);
    // HDF5 can crash when its own allocations fail, so room for them is tried first.
    context_try_room(ctx, HDF5_WORKING_BYTES);
    silence_hdf5(ctx);
    Store *store = NEW(ctx, Store, 1);
    *store = (Store){.ctx = ctx, .before = before, .file = H5I_INVALID_HID};
    context_own(ctx, store, close_store);
    store->text_type = store_hold(store, H5Tcopy(H5T_C_S1));
    check(store, H5Tset_size(store->text_type, H5T_VARIABLE));
    check(store, H5Tset_cset(store->text_type, H5T_CSET_UTF8));
    return store;
}

// These let the store keep the image that HDF5 builds, and spare a copy of it.
static void *grow_image(void *image, size_t size, UNUSED H5FD_file_image_op_t why, void *user) {
    void *grown = realloc(image, size);
    if (grown) ((Store *)user)->image = grown;
    return grown;
}
static void *new_image(size_t size, H5FD_file_image_op_t why, void *user) { return grow_image(NULL, size, why, user); }
static herr_t keep_image(UNUSED void *image, UNUSED H5FD_file_image_op_t why, UNUSED void *user) { return 0; }
static void *same_user(void *user) { return user; }
static herr_t keep_user(UNUSED void *user) { return 0; }

// Without this, two runs would differ in their time stamps.
static hid_t timeless(Store *store, hid_t class) {
    hid_t properties = store_hold(store, H5Pcreate(class));
    check(store, H5Pset_obj_track_times(properties, false));
    return properties;
}

static hid_t space_of(Store *store, size_t count) {
    return store_hold(store, count == NONE ? H5Screate(H5S_SCALAR) : H5Screate_simple(1, (hsize_t[]){count}, NULL));
}

// A count of NONE is one value and not a list.
static void note(Store *store, const char *object, const char *name, hid_t type, const void *values, size_t count) {
    if (!count || store->broken) return;
    Mark mark = context_mark(store->ctx);
    hid_t attribute = store_hold(store, H5Acreate_by_name(store->file, object, name, type, space_of(store, count),
                                                          H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
    check(store, H5Awrite(attribute, type, values));
    context_release(store->ctx, mark);
}

void store_note_text(Store *store, const char *object, const char *name, const char *text) {
    note(store, object, name, store->text_type, &text, NONE);
}
void store_note_labels(Store *store, const char *object, const char *name, Names labels) {
    note(store, object, name, store->text_type, labels.of, labels.count);
}
void store_note_numbers(Store *store, const char *object, const char *name, const double *values, size_t count) {
    note(store, object, name, H5T_NATIVE_DOUBLE, values, count);
}

static hid_t put(Store *store, const char *name, hid_t type, hid_t space, const void *values, const char *units,
                 const char *long_name) {
    if (store->broken) return H5I_INVALID_HID;
    hid_t dataset = store_hold(store, H5Dcreate2(store->file, name, type, space, H5P_DEFAULT,
                                                 timeless(store, H5P_DATASET_CREATE), H5P_DEFAULT));
    // To convert text, HDF5 would otherwise clear two megabytes for each dataset.
    hid_t transfer = store_hold(store, H5Pcreate(H5P_DATASET_XFER));
    check(store, H5Pset_buffer(transfer, CONVERSION_BYTES, NULL, NULL));
    check(store, H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, transfer, values));
    if (units) store_note_text(store, name, "units", units);
    store_note_text(store, name, "long_name", long_name);
    return dataset;
}

Store *store_create(Context *ctx, const char *kind, const char *title, const char *scenario) {
    Store *store = store_new(ctx);
    Mark mark = context_mark(ctx);
    hid_t access = store_hold(store, H5Pcreate(H5P_FILE_ACCESS));
    check(store, H5Pset_fclose_degree(access, H5F_CLOSE_STRONG));
    check(store, H5Pset_fapl_core(access, IMAGE_GROWTH, false));
    check(store,
          H5Pset_file_image_callbacks(access, &(H5FD_file_image_callbacks_t){new_image, NULL, grow_image, keep_image,
                                                                             same_user, keep_user, store}));
    // The format of HDF5 1.8, which netCDF-4 uses: every reader has it, and its headers carry checksums.
    check(store, H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18));
    // HDF5 looks for a file of this name even in memory, and wants one that no other open store has.
    store->file = H5Fcreate(string_format(ctx, "/dev/null/%p", (void *)store), H5F_ACC_TRUNC,
                            timeless(store, H5P_FILE_CREATE), access);
    store->broken |= store->file < 0;
    note(store, "/", "format_version", H5T_NATIVE_INT, &(int){FORMAT_VERSION}, NONE);
    store_note_text(store, "/", "stimix_version", STIMIX_VERSION);
    store_note_text(store, "/", "title", title);
    store_note_text(store, "/", "kind", kind);
    put(store, "scenario", store->text_type, space_of(store, NONE), &scenario, NULL, "the resolved scenario");
    context_release(ctx, mark);
    return store;
}

static void add_axis(Store *store, const char *name, hid_t scale, size_t length) {
    size_t count = store->axis_names.count;
    check(store, H5DSset_scale(scale, name));
    APPEND(store->ctx, store->axes, count, (struct StoreAxis){scale, length});
    names_add(store->ctx, &store->axis_names, name);
}

void store_put_labels(Store *store, const char *axis, Names labels, const char *long_name) {
    add_axis(store, axis, put(store, axis, store->text_type, space_of(store, labels.count), labels.of, NULL, long_name),
             labels.count);
}

void store_put_coordinate(Store *store, const char *axis, const double *values, size_t count, const char *units,
                          const char *long_name) {
    add_axis(store, axis, put(store, axis, H5T_NATIVE_DOUBLE, space_of(store, count), values, units, long_name), count);
}

void store_put_array(Store *store, const char *name, const char *axes, const double *values, const char *units,
                     const char *long_name) {
    Mark mark = context_mark(store->ctx);
    Names names = names_split(store->ctx, axes, ' ');
    hid_t *scales = NEW(store->ctx, hid_t, names.count);
    hsize_t *shape = NEW(store->ctx, hsize_t, names.count);
    for (size_t i = 0; i < names.count; i++) {
        struct StoreAxis axis = store->axes[names_find(store->axis_names, names.of[i])];
        scales[i] = axis.scale;
        shape[i] = axis.length;
    }
    hid_t dataset = put(store, name, H5T_NATIVE_DOUBLE,
                        store_hold(store, H5Screate_simple((int)names.count, shape, NULL)), values, units, long_name);
    for (size_t i = 0; i < names.count && !store->broken; i++)
        check(store, H5DSattach_scale(dataset, scales[i], (unsigned)i));
    // All the labels at once: H5DSset_label rewrites them for each axis.
    hid_t plain_text = store_hold(store, H5Tcopy(H5T_C_S1));
    check(store, H5Tset_size(plain_text, H5T_VARIABLE));
    note(store, name, DIMENSION_LABELS, plain_text, names.of, names.count);
    context_release(store->ctx, mark);
}

// The end-of-file address, from the superblock of HDF5 1.8's format.
static size_t image_length(const unsigned char *image) {
    enum { END_ADDRESS = 28 };
    size_t length = 0;
    for (size_t byte = 8; byte--;) length = length << 8U | image[END_ADDRESS + byte];
    return length;
}

bool store_save(Store *store, const char *path) {
    store_close(store);
    Context *ctx = store->ctx;
    bool ok = store->broken || !store->image
                  ? fail(ctx, "cannot write '%s': HDF5 could not build it, most likely for lack of memory", path)
                  : file_write(ctx, path, store->image, image_length(store->image));
    context_release(ctx, store->before);
    return ok;
}
