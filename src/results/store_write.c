// Writing a store. HDF5 lays the file out and writes its structure, through store_driver.c.
#include "results/store_private.h"
#include "stimix/version.h"

#include <string.h>

enum { CONVERSION_BYTES = 4096, HDF5_WORKING_BYTES = 8 << 20 };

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

void store_close_array(const struct OpenArray *array) {
    H5Sclose(array->space);
    H5Dclose(array->id);
}

void store_close(Store *store) {
    for (size_t i = 0; i < store->opened && i < COUNT_OF(store->open); i++) store_close_array(&store->open[i]);
    store->opened = 0;
    if (store->file >= 0) check(store, H5Fclose(store->file));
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
    check(store, H5Tset_size(store->text_type, H5T_VARIABLE));
    check(store, H5Tset_cset(store->text_type, H5T_CSET_UTF8));
    return store;
}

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
static void note_on(Store *store, hid_t place, const char *object, const char *name, hid_t type, const void *values,
                    size_t count) {
    if (!count || store->broken) return;
    Mark mark = context_mark(store->ctx);
    hid_t space = space_of(store, count);
    hid_t attribute = store_hold(
        store, object ? H5Acreate_by_name(place, object, name, type, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT)
                      : H5Acreate2(place, name, type, space, H5P_DEFAULT, H5P_DEFAULT));
    check(store, H5Awrite(attribute, type, values));
    context_release(store->ctx, mark);
}

void store_note_text(Store *store, const char *object, const char *name, const char *text) {
    note_on(store, store->file, object, name, store->text_type, &text, NONE);
}
void store_note_labels(Store *store, const char *object, const char *name, Names labels) {
    note_on(store, store->file, object, name, store->text_type, labels.of, labels.count);
}
void store_note_numbers(Store *store, const char *object, const char *name, const double *values, size_t count) {
    note_on(store, store->file, object, name, H5T_NATIVE_DOUBLE, values, count);
}

// With no `values`, it only makes room.
static hid_t put(Store *store, const char *name, hid_t type, hid_t space, const void *values, const char *units,
                 const char *long_name) {
    if (store->broken) return H5I_INVALID_HID;
    hid_t dataset = store_hold(store, H5Dcreate2(store->file, name, type, space, H5P_DEFAULT,
                                                 values ? store->filled : store->laid_out, H5P_DEFAULT));
    if (values) check(store, H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, store->small_buffers, values));
    if (units) note_on(store, dataset, NULL, "units", store->text_type, &units, NONE);
    note_on(store, dataset, NULL, "long_name", store->text_type, &long_name, NONE);
    return dataset;
}

static void prepare(Store *store) {
    store->plain_text = store_hold(store, H5Tcopy(H5T_C_S1));
    check(store, H5Tset_size(store->plain_text, H5T_VARIABLE));
    store->references = store_hold(store, H5Tvlen_create(H5T_STD_REF_OBJ));
    store->filled = timeless(store, H5P_DATASET_CREATE);
    store->laid_out = timeless(store, H5P_DATASET_CREATE);
    check(store, H5Pset_alloc_time(store->laid_out, H5D_ALLOC_TIME_EARLY));
    // To convert text, HDF5 would otherwise clear two megabytes for each dataset.
    store->small_buffers = store_hold(store, H5Pcreate(H5P_DATASET_XFER));
    check(store, H5Pset_buffer(store->small_buffers, CONVERSION_BYTES, NULL, NULL));
}

Store *store_create(Context *ctx, const char *kind, const char *title, const char *scenario) {
    Store *store = store_new(ctx);
    prepare(store);
    store->driver = image_driver();
    Mark mark = context_mark(ctx);
    hid_t access = store_hold(store, H5Pcreate(H5P_FILE_ACCESS));
    check(store, H5Pset_driver(access, store->driver, &(Image *){&store->image}));
    // The format of HDF5 1.8, which netCDF-4 uses: every reader has it, and its headers carry checksums.
    check(store, H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18));
    // Nothing of this name is opened.
    if (!store->broken) store->file = H5Fcreate("stimix", H5F_ACC_TRUNC, timeless(store, H5P_FILE_CREATE), access);
    store->broken |= store->file < 0;
    note_on(store, store->file, NULL, "format_version", H5T_NATIVE_INT, &(int){FORMAT_VERSION}, NONE);
    store_note_text(store, "/", "stimix_version", STIMIX_VERSION);
    store_note_text(store, "/", "title", title);
    store_note_text(store, "/", "kind", kind);
    put(store, "scenario", store->text_type, space_of(store, NONE), &scenario, NULL, "the resolved scenario");
    context_release(ctx, mark);
    return store;
}

static void forget_draft(void *image) { ((Image *)image)->draft = NULL; }

bool store_begin_file(Store *store, const char *path) {
    DraftFile *draft = draft_open(store->ctx, path);
    if (draft) image_attach(context_own(store->ctx, &store->image, forget_draft), draft);
    store->broken |= store->refused = !draft;
    return draft != NULL;
}

// Axes are HDF5's dimension scales, which netCDF reads as dimensions. Their attributes are written here, each once:
// H5DSattach_scale reads and rewrites two of them for each axis of each array, which takes longer than a small run.
static void note_fixed_text(Store *store, hid_t dataset, const char *name, const char *text) {
    Mark mark = context_mark(store->ctx);
    hid_t type = store_hold(store, H5Tcopy(H5T_C_S1));
    check(store, H5Tset_size(type, strlen(text) + 1));
    note_on(store, dataset, NULL, name, type, text, NONE);
    context_release(store->ctx, mark);
}

static hobj_ref_t reference_to(Store *store, hid_t dataset) {
    hobj_ref_t reference = 0;
    if (!store->broken) check(store, H5Rcreate(&reference, dataset, ".", H5R_OBJECT, H5I_INVALID_HID));
    return reference;
}

static void add_axis(Store *store, const char *name, hid_t scale, size_t length) {
    size_t count = store->axis_names.count;
    note_fixed_text(store, scale, "CLASS", "DIMENSION_SCALE");
    note_fixed_text(store, scale, "NAME", name);
    APPEND(store->ctx, store->axes, count, (struct StoreAxis){scale, length, reference_to(store, scale)});
    names_add(store->ctx, &store->axis_names, name);
}

static void note_uses_of_axes(Store *store) {
    typedef struct {
        hobj_ref_t array;
        int position;
    } Entry;
    hid_t type = store_hold(store, H5Tcreate(H5T_COMPOUND, sizeof(Entry)));
    check(store, H5Tinsert(type, "dataset", offsetof(Entry, array), H5T_STD_REF_OBJ));
    check(store, H5Tinsert(type, "dimension", offsetof(Entry, position), H5T_NATIVE_INT));
    Entry *entries = NEW(store->ctx, Entry, store->use_count);
    for (size_t axis = 0; axis < store->axis_names.count; axis++) {
        size_t count = 0;
        for (const struct AxisUse *use = store->uses; use != PAST(store->uses, store->use_count); use++) {
            if (use->axis != axis) continue;
            entries[count].array = use->array;
            entries[count++].position = use->position;
        }
        note_on(store, store->axes[axis].scale, NULL, "REFERENCE_LIST", type, entries, count);
    }
}

void store_put_labels(Store *store, const char *axis, Names labels, const char *long_name) {
    add_axis(store, axis, put(store, axis, store->text_type, space_of(store, labels.count), labels.of, NULL, long_name),
             labels.count);
}

void store_put_coordinate(Store *store, const char *axis, const double *values, size_t count, const char *units,
                          const char *long_name) {
    add_axis(store, axis, put(store, axis, H5T_NATIVE_DOUBLE, space_of(store, count), values, units, long_name), count);
}

StoreArray store_lay_out_array(Store *store, const char *name, const char *axes, const char *units,
                               const char *long_name) {
    Names names = names_split(store->ctx, axes, ' ');
    hsize_t shape[H5S_MAX_RANK];
    hvl_t scales[H5S_MAX_RANK];
    StoreArray array = {.count = 1};
    store->broken |= names.count > H5S_MAX_RANK;
    for (size_t i = 0; i < names.count && !store->broken; i++) {
        size_t axis = names_find(store->axis_names, names.of[i]);
        scales[i] = (hvl_t){1, &store->axes[axis].reference};
        array.count *= shape[i] = store->axes[axis].length;
        APPEND(store->ctx, store->uses, store->use_count, (struct AxisUse){0, (int)i, (unsigned)axis});
    }
    if (store->broken) return (StoreArray){0};
    Mark mark = context_mark(store->ctx);
    hid_t dataset = put(store, name, H5T_NATIVE_DOUBLE,
                        store_hold(store, H5Screate_simple((int)names.count, shape, NULL)), NULL, units, long_name);
    hobj_ref_t reference = reference_to(store, dataset);
    for (size_t i = 1; i <= names.count; i++) store->uses[store->use_count - i].array = reference;
    note_on(store, dataset, NULL, "DIMENSION_LIST", store->references, scales, names.count);
    note_on(store, dataset, NULL, DIMENSION_LABELS, store->plain_text, names.of, names.count);
    if (array.count) array.address = H5Dget_offset(dataset);
    store->broken |= array.address == HADDR_UNDEF;
    context_release(store->ctx, mark);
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
    note_uses_of_axes(store);
    store_close(store);
    if (store->broken && !store->refused)
        fail(ctx, "cannot write '%s': HDF5 could not build it, most likely for lack of memory", path);
    return !store->broken && (store->image.draft || store_begin_file(store, path)) &&
           draft_finish(ctx, store->image.draft, store->image.length);
}

bool store_save(Store *store, const char *path) {
    bool ok = store_finish(store, path);
    context_release(store->ctx, store->before);
    return ok;
}

void store_hurry(const Store *store) { draft_hurry(store->image.draft); }
void store_sync_ahead(const Store *store) { draft_sync_ahead(store->image.draft); }
void store_skip_exit_work(void) { H5dont_atexit(); }
