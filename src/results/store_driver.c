// The file as HDF5 sees it while it is written. HDF5 does not recover from a full disk, so it never meets one: it reads
// back from a copy in memory, and a write that fails is reported when the store is saved. Arrays go round HDF5, and
// are not in that copy.
#include "results/store_private.h"

#include <stdlib.h>
#include <string.h>

struct Piece {
    struct Piece *next; // the one written after it
    size_t at, length;
    char bytes[];
};

typedef struct {
    H5FD_t common;
    Image *image;
} OpenImage;

static Image *image_of(const H5FD_t *file) { return ((const OpenImage *)file)->image; }

bool image_put(Image *image, size_t at, const void *bytes, size_t length) {
    struct Piece *piece = malloc(sizeof *piece + length);
    if (!piece) return false;
    *piece = (struct Piece){NULL, at, length};
    memcpy(piece->bytes, bytes, length);
    *(image->last ? &image->last->next : &image->first) = piece;
    image->last = piece;
    if (image->draft) draft_put(image->draft, at, bytes, length);
    return true;
}

void image_attach(Image *image, DraftFile *draft) {
    image->draft = draft;
    for (const struct Piece *piece = image->first; piece; piece = piece->next)
        draft_put(draft, piece->at, piece->bytes, piece->length);
}

void image_free(Image *image) {
    while (image->first) {
        struct Piece *piece = image->first;
        image->first = piece->next;
        free(piece);
    }
}

static H5FD_t *open_image(UNUSED const char *name, unsigned flags, hid_t access, UNUSED haddr_t most) {
    Image *const *image = H5Pget_driver_info(access);
    // HDF5 first looks for a file that exists.
    OpenImage *file = image && flags & H5F_ACC_CREAT ? calloc(1, sizeof *file) : NULL;
    if (file) file->image = *image;
    return (H5FD_t *)file;
}

static herr_t close_image(H5FD_t *file) {
    free(file);
    return 0;
}

static herr_t features(UNUSED const H5FD_t *file, unsigned long *flags) {
    *flags = H5FD_FEAT_AGGREGATE_METADATA | H5FD_FEAT_ACCUMULATE_METADATA | H5FD_FEAT_AGGREGATE_SMALLDATA;
    return 0;
}

static haddr_t get_length(const H5FD_t *file, UNUSED H5FD_mem_t type) { return image_of(file)->length; }

static herr_t set_length(H5FD_t *file, UNUSED H5FD_mem_t type, haddr_t length) {
    image_of(file)->length = length;
    return 0;
}

static herr_t read_image(H5FD_t *file, UNUSED H5FD_mem_t type, UNUSED hid_t transfer, haddr_t at, size_t length,
                         void *bytes) {
    memset(bytes, 0, length);
    for (const struct Piece *piece = image_of(file)->first; piece; piece = piece->next) {
        size_t from = piece->at > at ? piece->at : at;
        size_t to = piece->at + piece->length < at + length ? piece->at + piece->length : at + length;
        if (from < to) memcpy((char *)bytes + (from - at), piece->bytes + (from - piece->at), to - from);
    }
    return 0;
}

static herr_t write_image(H5FD_t *file, UNUSED H5FD_mem_t type, UNUSED hid_t transfer, haddr_t at, size_t length,
                          const void *bytes) {
    return image_put(image_of(file), at, bytes, length) ? 0 : -1;
}

hid_t image_driver(void) {
    static const H5FD_class_t DRIVER = {
#ifdef H5FD_CLASS_VERSION
        .version = H5FD_CLASS_VERSION,
        .value = H5_VFD_RESERVED + 1,
#endif
        .name = "stimix",
        .maxaddr = INT64_MAX,
        .fc_degree = H5F_CLOSE_STRONG,
        .fapl_size = sizeof(Image *),
        .open = open_image,
        .close = close_image,
        .query = features,
        .get_eoa = get_length,
        .set_eoa = set_length,
        .get_eof = get_length,
        .read = read_image,
        .write = write_image,
        .fl_map = H5FD_FLMAP_DICHOTOMY,
    };
    return H5FDregister(&DRIVER);
}
