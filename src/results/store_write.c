// Writing a store. HDF5 lays the file out and writes its structure, through store_driver.c.
#include "results/store_private.h"
#include "stimix/version.h"

enum { HDF5_WORKING_BYTES = 8 << 20 };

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

void store_close_array(const struct OpenArray *array) {
    H5Sclose(array->space);
    H5Dclose(array->id);
}

void store_close(Store *store) {
    for (size_t i = 0; i < store->opened && i < COUNT_OF(store->open); i++) store_close_array(&store->open[i]);
    store->opened = 0;
    if (store->file >= 0) store_check(store, H5Fclose(store->file));
    store->file = H5I_INVALID_HID;
}

static void close_store(void *store) {
    store_close(store);
    image_free(&((Store *)store)->image);
    close_id(&((Store *)store)->driver);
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

void store_try_room(Context *ctx) { context_try_room(ctx, HDF5_WORKING_BYTES); }

Store *store_new(Context *ctx) {
    Mark before = context_mark(ctx);
    store_try_room(ctx);
    silence_hdf5(ctx);
    Store *store = NEW(ctx, Store, 1);
    *store = (Store){.ctx = ctx, .before = before, .file = H5I_INVALID_HID, .driver = H5I_INVALID_HID};
    context_own(ctx, store, close_store);
    store->text_type = store_hold(store, H5Tcopy(H5T_C_S1));
    store_check(store, H5Tset_size(store->text_type, H5T_VARIABLE));
    store_check(store, H5Tset_cset(store->text_type, H5T_CSET_UTF8));
    return store;
}

hid_t store_timeless(Store *store, hid_t class) {
    hid_t properties = store_hold(store, H5Pcreate(class));
    store_check(store, H5Pset_obj_track_times(properties, false));
    return properties;
}

Store *store_create(Context *ctx, const char *kind, const char *title, const char *scenario) {
    Store *store = store_new(ctx);
    store->scenario = scenario;
    store->laid_out = store_timeless(store, H5P_DATASET_CREATE);
    store_check(store, H5Pset_alloc_time(store->laid_out, H5D_ALLOC_TIME_EARLY));
    store->driver = image_driver();
    Mark mark = context_mark(ctx);
    hid_t access = store_hold(store, H5Pcreate(H5P_FILE_ACCESS));
    store_check(store, H5Pset_driver(access, store->driver, &(Image *){&store->image}));
    // The format of HDF5 1.8, which netCDF-4 uses: every reader has it, and its headers carry checksums.
    store_check(store, H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18));
    // Nothing of this name is opened.
    if (!store->broken)
        store->file = H5Fcreate("stimix", H5F_ACC_TRUNC, store_timeless(store, H5P_FILE_CREATE), access);
    store->broken |= store->file < 0;
    context_release(ctx, mark);
    store_note_text(store, "/", "stimix_version", STIMIX_VERSION);
    store_note_text(store, "/", "title", title);
    store_note_text(store, "/", "kind", kind);
    return store;
}

bool store_begin_file(Store *store, const char *path) {
    store->image.draft = draft_open(store->ctx, path);
    store->broken |= store->refused = !store->image.draft;
    return !store->refused;
}

StoreArray store_lay_out_array(Store *store, const char *name, const char *axes, const char *units,
                               const char *long_name) {
    Names names = names_split(store->ctx, axes, ' ');
    hsize_t shape[H5S_MAX_RANK];
    StoreArray array = {.count = 1};
    store->broken |= names.count > H5S_MAX_RANK;
    if (store->broken) return (StoreArray){0};
    for (size_t i = 0; i < names.count; i++)
        array.count *= shape[i] = store->axes[names_find(store->axis_names, names.of[i])].length;
    hid_t space = store_hold(store, H5Screate_simple((int)names.count, shape, NULL));
    hid_t id = store_hold(
        store, H5Dcreate2(store->file, name, H5T_NATIVE_DOUBLE, space, H5P_DEFAULT, store->laid_out, H5P_DEFAULT));
    APPEND(store->ctx, store->arrays, store->array_count,
           (struct LaidOut){names, {.id = id, .units = units, .long_name = long_name}});
    if (array.count) array.address = H5Dget_offset(id);
    store->broken |= array.address == HADDR_UNDEF;
    // The array may be where HDF5 has freed a piece, which must not be written after it.
    if (store->image.draft) image_send(store->ctx, &store->image);
    return store->broken ? (StoreArray){0} : array;
}

bool store_fill(const Store *store, StoreArray array, size_t first, const double *values, size_t count) {
    return first + count <= array.count &&
           draft_put(store->image.draft, array.address + first * sizeof *values, values, count * sizeof *values);
}

void store_put_array(Store *store, const char *name, const char *axes, const double *values, const char *units,
                     const char *long_name) {
    StoreArray array = store_lay_out_array(store, name, axes, units, long_name);
    if (store->image.draft)
        store_fill(store, array, 0, values, array.count);
    else if (array.count)
        store->broken |= !image_put(&store->image, array.address, values, array.count * sizeof *values);
}

bool store_finish(Store *store, const char *path) {
    Context *ctx = store->ctx;
    if (store->image.draft) store_sync_ahead(store);
    store_try_room(ctx);
    store_write_notes(store);
    store_close(store);
    if (store->broken && !store->refused)
        fail(ctx, "cannot write '%s': HDF5 could not build it, most likely for lack of memory", path);
    if (store->broken || !(store->image.draft || store_begin_file(store, path))) return false;
    image_send(ctx, &store->image);
    return draft_finish(ctx, store->image.draft, store->image.length);
}

bool store_save(Store *store, const char *path) {
    bool ok = store_finish(store, path);
    context_release(store->ctx, store->before);
    return ok;
}

void store_hurry(const Store *store) { draft_hurry(store->image.draft); }
void store_sync_ahead(const Store *store) { draft_sync_ahead(store->image.draft); }
void store_skip_exit_work(void) { H5dont_atexit(); }
