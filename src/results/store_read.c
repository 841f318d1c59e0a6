// Reading a store, whose file may be damaged.
#include "base/file.h"
#include "base/numbers.h"
#include "results/store_private.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

static bool refuse_file(Store *store, const char *why) {
    if (!store->refused) refuse(store->ctx, NOWHERE, "'%s' %s", store->path, why);
    store->broken = store->refused = true;
    return false;
}

bool store_expect(Store *store, bool holds, const char *what) {
    return (holds && !store->broken) ||
           refuse_file(store, string_format(store->ctx, "is damaged: '%s' is missing or wrong; run the scenario again",
                                            what[0] ? what : "a part"));
}

static bool check_signature(Store *store, const MemoryFile *held) {
    char signature[8] = "";
    FILE *file = held ? fmemopen((void *)held->bytes, held->length, "rb") : fopen(store->path, "rb");
    size_t length = file ? fread(signature, 1, sizeof signature, file) : 0;
    int cause = !file || ferror(file) ? errno : 0;
    if (file) {
        fseek(file, 0, SEEK_END);
        store->bytes = (size_t)ftell(file);
        fclose(file);
    }
    if (cause) return refuse_file(store, string_format(store->ctx, "cannot be read: %s", strerror(cause)));
    if (!length) return refuse_file(store, "is empty or truncated, not a stimix results file; run the scenario again");
    return !memcmp(signature, "\x89HDF\r\n\x1A\n", length) ||
           refuse_file(store, "is not a stimix results file: it is not HDF5; 'stimix run' writes one from a scenario");
}

// HDF5 would copy a file that is in memory, several times. These lend it the bytes instead.
static void *lend_bytes(UNUSED size_t size, UNUSED H5FD_file_image_op_t op, void *bytes) { return bytes; }
static void *skip_copy(void *to, UNUSED const void *from, UNUSED size_t size, UNUSED H5FD_file_image_op_t op,
                       UNUSED void *bytes) {
    return to;
}
static herr_t skip_free(UNUSED void *lent, UNUSED H5FD_file_image_op_t op, UNUSED void *bytes) { return 0; }
static void *share_bytes(void *bytes) { return bytes; }
static herr_t keep_bytes(UNUSED void *bytes) { return 0; }

// Returns a name to open it by, which no other open file has and which is on no disk.
static const char *read_from_memory(Store *store, hid_t access, const MemoryFile *held) {
    void *bytes = (void *)held->bytes;
    H5Pset_fapl_core(access, held->length, false);
    H5Pset_file_image_callbacks(
        access, &(H5FD_file_image_callbacks_t){lend_bytes, skip_copy, NULL, skip_free, share_bytes, keep_bytes, bytes});
    H5Pset_file_image(access, bytes, held->length);
    return string_format(store->ctx, "/dev/null/%p", (void *)store);
}

Store *store_open(Context *ctx, const char *path) {
    Store *store = store_new(ctx);
    store->path = path;
    file_note_input(ctx, path);
    const MemoryFile *held = file_in_memory(ctx, path);
    if (!check_signature(store, held)) return NULL;
    hid_t access = store_hold(store, H5Pcreate(H5P_FILE_ACCESS));
    // Files are replaced and never changed, so no lock is needed; cluster file systems often have none.
    H5Pset_file_locking(access, false, true);
    H5Pset_fclose_degree(access, H5F_CLOSE_STRONG);
    store->file = H5Fopen(held ? read_from_memory(store, access, held) : path, H5F_ACC_RDONLY, access);
    // HDF5 refuses a file that the host has open with other settings, unless it is through another driver.
    if (store->file < 0 && !held && H5Pset_fapl_stdio(access) >= 0) store->file = H5Fopen(path, H5F_ACC_RDONLY, access);
    if (store->file < 0) {
        refuse_file(store, "is truncated or damaged; copy it again, or run the scenario again");
        return NULL;
    }
    const double *version =
        H5Aexists(store->file, "stimix_version") > 0 ? store_noted_numbers(store, "/", "format_version", 1) : NULL;
    if (!version || !(*version >= 1))
        refuse_file(store, "is HDF5, but not a stimix results file");
    else if (*version > FORMAT_VERSION)
        refuse_file(
            store, string_format(ctx, "has format version %g, newer than the %d that this stimix reads; upgrade stimix",
                                 *version, FORMAT_VERSION));
    return store->broken ? NULL : store;
}

bool store_has(Store *store, const char *name) {
    return !strchr(name, '/') && H5Lexists(store->file, name, H5P_DEFAULT) > 0;
}
const char *store_kind(Store *store) { return store_noted_text(store, "/", "kind"); }

// A dataset or an attribute.
typedef struct {
    hid_t id, space, type;
    bool attribute;
    size_t count;
} Item;

static Item open_item(Store *store, const char *object, const char *name) {
    Item item = {.id = H5I_INVALID_HID, .attribute = object != NULL};
    if (store->broken || (object && H5Aexists_by_name(store->file, object, name, H5P_DEFAULT) == 0)) return item;
    item.id = store_hold(store, object ? H5Aopen_by_name(store->file, object, name, H5P_DEFAULT, H5P_DEFAULT)
                                       : H5Dopen2(store->file, name, H5P_DEFAULT));
    item.space = store_hold(store, object ? H5Aget_space(item.id) : H5Dget_space(item.id));
    item.type = store_hold(store, object ? H5Aget_type(item.id) : H5Dget_type(item.id));
    hssize_t count = H5Sget_simple_extent_npoints(item.space);
    // Even a repacked file is not a thousand times smaller than one of its arrays.
    if (store_expect(store, count > 0 && (size_t)count / 1000 <= store->bytes, name)) item.count = (size_t)count;
    return item;
}

static bool read_item(Item item, hid_t type, void *values) {
    return (item.attribute ? H5Aread(item.id, type, values)
                           : H5Dread(item.id, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values)) >= 0;
}

static Names read_strings(Store *store, const char *object, const char *name) {
    Item item = open_item(store, object, name);
    char **strings = NEW(store->ctx, char *, item.count);
    if (!item.count ||
        !store_expect(store, H5Tis_variable_str(item.type) > 0 && read_item(item, item.type, strings), name))
        return (Names){0};
    for (size_t i = 0; i < item.count; i++) {
        char *own = strings[i];
        strings[i] = string_format(store->ctx, "%s", own ? own : "");
        H5free_memory(own);
        store_expect(store, utf8_valid(strings[i]), name);
    }
    return (Names){(const char **)strings, item.count};
}

static double *read_numbers(Store *store, const char *object, const char *name, size_t *count) {
    Item item = open_item(store, object, name);
    if (*count == NONE) *count = item.count;
    if (object && item.id < 0) return NULL;
    double *values = NEW(store->ctx, double, *count);
    store_expect(store, item.count == *count && read_item(item, H5T_NATIVE_DOUBLE, values), name);
    return values;
}

Names store_labels(Store *store, const char *axis) { return read_strings(store, NULL, axis); }
Names store_noted_labels(Store *store, const char *object, const char *name) {
    return read_strings(store, object, name);
}
Names store_axes(Store *store, const char *name) { return read_strings(store, name, DIMENSION_LABELS); }
double *store_array(Store *store, const char *name, size_t *count) { return read_numbers(store, NULL, name, count); }
double *store_noted_numbers(Store *store, const char *object, const char *name, size_t count) {
    return read_numbers(store, object, name, &count);
}
const char *store_text(Store *store, const char *name) { return store_noted_text(store, NULL, name); }

const char *store_noted_text(Store *store, const char *object, const char *name) {
    Names strings = read_strings(store, object, name);
    return strings.count ? strings.of[0] : "";
}

double store_noted_number(Store *store, const char *object, const char *name) {
    const double *number = store_noted_numbers(store, object, name, 1);
    return store_expect(store, number, name) && number ? *number : 0;
}

// NULL if it is not there.
static const struct OpenArray *open_array(Store *store, const char *name) {
    for (size_t i = 0; !store->broken && i < store->opened && i < COUNT_OF(store->open); i++)
        if (!strcmp(store->open[i].name, name)) return &store->open[i];
    Item item = open_item(store, NULL, name);
    if (!item.count) return NULL;
    struct OpenArray *array = &store->open[store->opened % COUNT_OF(store->open)];
    if (store->opened++ >= COUNT_OF(store->open)) store_close_array(array);
    *array = (struct OpenArray){.id = item.id, .space = item.space};
    H5Iinc_ref(item.id);
    H5Iinc_ref(item.space);
    array->rank = H5Sget_simple_extent_dims(item.space, array->shape, NULL);
    // One with a longer name is opened each time.
    if (strlen(name) < sizeof array->name) memcpy(array->name, name, strlen(name) + 1);
    return array;
}

// `rows` receives the part of `values` that was read, in numbers.
static bool read_block(Store *store, const char *name, size_t leading, size_t block, size_t count, Rows *rows,
                       double *values) {
    Mark mark = context_mark(store->ctx);
    const struct OpenArray *found = open_array(store, name);
    struct OpenArray item = found ? *found : (struct OpenArray){0};
    hsize_t *shape = item.shape;
    hsize_t start[H5S_MAX_RANK] = {0};
    int rank = item.rank;
    bool ok = rank > (int)leading;
    for (size_t axis = leading; ok && axis--;) {
        start[axis] = block % shape[axis];
        block /= shape[axis];
        shape[axis] = 1;
    }
    size_t row = 1;
    for (int axis = (int)leading + 1; axis < rank; axis++) row *= shape[axis];
    if (!rows->count) rows->count = shape[leading];
    ok = ok && !block && row * shape[leading] == count && rows->first + rows->count <= shape[leading];
    start[leading] = rows->first;
    shape[leading] = rows->count;
    *rows = (Rows){rows->first * row, rows->count * row};
    // With the same shape in memory, HDF5 reads the block in one piece.
    ok = ok && H5Sselect_hyperslab(item.space, H5S_SELECT_SET, start, NULL, shape, NULL) >= 0 &&
         H5Dread(item.id, H5T_NATIVE_DOUBLE, store_hold(store, H5Screate_simple(rank, shape, NULL)), item.space,
                 H5P_DEFAULT, values + rows->first) >= 0;
    context_release(store->ctx, mark);
    return ok;
}

double *store_block_rows(Store *store, const char *name, size_t leading, size_t block, size_t count, Rows rows) {
    double *values = NEW(store->ctx, double, count);
    bool ok = read_block(store, name, leading, block, count, &rows, values);
    store_expect(store, ok && isfinite(largest_size(values + rows.first, rows.count)), name);
    return values;
}

double *store_block(Store *store, const char *name, size_t leading, size_t block, size_t count) {
    return store_block_rows(store, name, leading, block, count, (Rows){0});
}

void store_copy_block(Store *store, const char *name, size_t block, size_t count, double *values) {
    store_expect(store, read_block(store, name, 1, block, count, &(Rows){0}, values), name);
}

Names store_datasets(Store *store) {
    H5G_info_t about = {0};
    store_expect(store, H5Gget_info(store->file, &about) >= 0, "");
    Names names = {0};
    for (hsize_t i = 0; i < about.nlinks; i++) {
        char name[1024] = "";
        H5Lget_name_by_idx(store->file, ".", H5_INDEX_NAME, H5_ITER_INC, i, name, sizeof name, H5P_DEFAULT);
        if (!store_expect(store, name[0] && utf8_valid(name), "")) break;
        names_add(store->ctx, &names, string_format(store->ctx, "%s", name));
    }
    return names;
}

bool store_holds_text(Store *store, const char *name) {
    Item item = open_item(store, NULL, name);
    return item.count && H5Tget_class(item.type) == H5T_STRING;
}

bool store_is_thread_safe(void) {
    hbool_t safe = false;
    return H5is_library_threadsafe(&safe) >= 0 && safe;
}
