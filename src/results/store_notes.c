// What a store says of its arrays: their axes and attributes. HDF5 takes as long over these as a small run takes, so
// they are only listed at first, and written at the end while the disk is busy with the numbers.
#include "results/store_private.h"

#include <string.h>

enum { CONVERSION_BYTES = 4096 };

// A count of NONE is one value and not a list.
static void list_note(Store *store, const char *object, const char *name, hid_t type, const void *values,
                      size_t count) {
    APPEND(store->ctx, store->notes, store->note_count, (struct StoreNote){object, name, type, values, count});
}

void store_note_text(Store *store, const char *object, const char *name, const char *text) {
    list_note(store, object, name, store->text_type, context_copy(store->ctx, &text, 1, sizeof text), NONE);
}
void store_note_labels(Store *store, const char *object, const char *name, Names labels) {
    list_note(store, object, name, store->text_type, labels.of, labels.count);
}
void store_note_numbers(Store *store, const char *object, const char *name, const double *values, size_t count) {
    list_note(store, object, name, H5T_NATIVE_DOUBLE, context_copy(store->ctx, values, count, sizeof *values), count);
}

static void list_axis(Store *store, const char *name, struct StoreAxis axis) {
    size_t count = store->axis_names.count;
    APPEND(store->ctx, store->axes, count, axis);
    names_add(store->ctx, &store->axis_names, name);
}

void store_put_labels(Store *store, const char *axis, Names labels, const char *long_name) {
    list_axis(store, axis, (struct StoreAxis){store->text_type, labels.of, labels.count, {.long_name = long_name}});
}

void store_put_coordinate(Store *store, const char *axis, const double *values, size_t count, const char *units,
                          const char *long_name) {
    list_axis(store, axis,
              (struct StoreAxis){H5T_NATIVE_DOUBLE, values, count, {.units = units, .long_name = long_name}});
}

static hid_t space_of(Store *store, size_t count) {
    return store_hold(store, count == NONE ? H5Screate(H5S_SCALAR) : H5Screate_simple(1, (hsize_t[]){count}, NULL));
}

// `object` is a name within `place`, or NULL for that itself.
static void write_note(Store *store, hid_t place, const char *object, const char *name, hid_t type, const void *values,
                       size_t count) {
    if (!count || store->broken) return;
    Mark mark = context_mark(store->ctx);
    hid_t space = count == NONE ? store->scalar : space_of(store, count);
    hid_t attribute = store_hold(
        store, object ? H5Acreate_by_name(place, object, name, type, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT)
                      : H5Acreate2(place, name, type, space, H5P_DEFAULT, H5P_DEFAULT));
    store_check(store, H5Awrite(attribute, type, values));
    context_release(store->ctx, mark);
}

static void write_fixed_text(Store *store, hid_t dataset, const char *name, const char *text) {
    Mark mark = context_mark(store->ctx);
    hid_t type = store_hold(store, H5Tcopy(H5T_C_S1));
    store_check(store, H5Tset_size(type, strlen(text) + 1));
    write_note(store, dataset, NULL, name, type, text, NONE);
    context_release(store->ctx, mark);
}

static void describe(Store *store, StoreObject *object) {
    if (object->units) write_note(store, object->id, NULL, "units", store->text_type, &object->units, NONE);
    write_note(store, object->id, NULL, "long_name", store->text_type, &object->long_name, NONE);
    if (!store->broken) store_check(store, H5Rcreate(&object->reference, object->id, ".", H5R_OBJECT, H5I_INVALID_HID));
}

static void write_list(Store *store, const char *name, struct StoreAxis *list) {
    if (store->broken) return;
    hid_t id = list->object.id =
        store_hold(store, H5Dcreate2(store->file, name, list->type, space_of(store, list->length), H5P_DEFAULT,
                                     store->filled, H5P_DEFAULT));
    if (list->length)
        store_check(store, H5Dwrite(id, list->type, H5S_ALL, H5S_ALL, store->small_buffers, list->values));
    describe(store, &list->object);
}

// Axes are HDF5's dimension scales, which netCDF reads as dimensions. Their attributes are written here, each once:
// H5DSattach_scale reads and rewrites two of them for each axis of each array, which takes longer than a small run.
static void write_axes(Store *store) {
    for (size_t axis = 0; axis < store->axis_names.count; axis++) {
        write_list(store, store->axis_names.of[axis], &store->axes[axis]);
        write_fixed_text(store, store->axes[axis].object.id, "CLASS", "DIMENSION_SCALE");
        write_fixed_text(store, store->axes[axis].object.id, "NAME", store->axis_names.of[axis]);
    }
}

static void describe_arrays(Store *store) {
    hid_t plain_text = store_hold(store, H5Tcopy(H5T_C_S1));
    store_check(store, H5Tset_size(plain_text, H5T_VARIABLE));
    hid_t references = store_hold(store, H5Tvlen_create(H5T_STD_REF_OBJ));
    for (struct LaidOut *array = store->arrays; array != PAST(store->arrays, store->array_count); array++) {
        hvl_t scales[H5S_MAX_RANK];
        for (size_t i = 0; i < array->axes.count; i++)
            scales[i] = (hvl_t){1, &store->axes[names_find(store->axis_names, array->axes.of[i])].object.reference};
        describe(store, &array->object);
        write_note(store, array->object.id, NULL, "DIMENSION_LIST", references, scales, array->axes.count);
        write_note(store, array->object.id, NULL, DIMENSION_LABELS, plain_text, array->axes.of, array->axes.count);
    }
}

static void write_uses_of_axes(Store *store) {
    typedef struct {
        hobj_ref_t array;
        int position; // among the array's axes
    } AxisUse;
    hid_t type = store_hold(store, H5Tcreate(H5T_COMPOUND, sizeof(AxisUse)));
    store_check(store, H5Tinsert(type, "dataset", offsetof(AxisUse, array), H5T_STD_REF_OBJ));
    store_check(store, H5Tinsert(type, "dimension", offsetof(AxisUse, position), H5T_NATIVE_INT));
    // The members are set one by one, so that the padding between entries stays zero.
    AxisUse *uses = NEW(store->ctx, AxisUse, (store->array_count * H5S_MAX_RANK));
    for (size_t axis = 0; axis < store->axis_names.count; axis++) {
        size_t count = 0;
        for (const struct LaidOut *array = store->arrays; array != PAST(store->arrays, store->array_count); array++)
            for (size_t i = 0; i < array->axes.count; i++) {
                if (strcmp(array->axes.of[i], store->axis_names.of[axis]) != 0) continue;
                uses[count].array = array->object.reference;
                uses[count++].position = (int)i;
            }
        write_note(store, store->axes[axis].object.id, NULL, "REFERENCE_LIST", type, uses, count);
    }
}

void store_write_notes(Store *store) {
    store->scalar = space_of(store, NONE);
    store->filled = store_timeless(store, H5P_DATASET_CREATE);
    // To convert text, HDF5 would otherwise clear two megabytes for each dataset.
    store->small_buffers = store_hold(store, H5Pcreate(H5P_DATASET_XFER));
    store_check(store, H5Pset_buffer(store->small_buffers, CONVERSION_BYTES, NULL, NULL));
    write_note(store, store->file, NULL, "format_version", H5T_NATIVE_INT, &(int){FORMAT_VERSION}, NONE);
    write_list(store, "scenario",
               &(struct StoreAxis){store->text_type, &store->scenario, NONE, {.long_name = "the resolved scenario"}});
    write_axes(store);
    describe_arrays(store);
    write_uses_of_axes(store);
    for (const struct StoreNote *note = store->notes; note != PAST(store->notes, store->note_count); note++)
        write_note(store, store->file, note->object, note->name, note->type, note->values, note->count);
}
