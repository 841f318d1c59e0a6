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
    if (!image->unsent) image->unsent = piece;
    return true;
}

// A later piece covers an earlier one, and what none covers is zeros.
static void read_pieces(const struct Piece *first, size_t at, size_t length, char *bytes) {
    memset(bytes, 0, length);
    for (const struct Piece *piece = first; piece; piece = piece->next) {
        size_t from = piece->at > at ? piece->at : at;
        size_t to = piece->at + piece->length < at + length ? piece->at + piece->length : at + length;
        if (from < to) memcpy(bytes + (from - at), piece->bytes + (from - piece->at), to - from);
    }
}

typedef struct {
    size_t at, end;
} Extent;

static int compare_extents(const void *a, const void *b) {
    return (((const Extent *)a)->at > ((const Extent *)b)->at) - (((const Extent *)a)->at < ((const Extent *)b)->at);
}

static void send_extent(const Image *image, Extent extent) {
    char bytes[1 << 16];
    for (size_t at = extent.at; at < extent.end; at += sizeof bytes) {
        size_t length = extent.end - at < sizeof bytes ? extent.end - at : sizeof bytes;
        read_pieces(image->unsent, at, length, bytes);
        draft_put(image->draft, at, bytes, length);
    }
}

// Most pieces are a few bytes, and each write has a fixed cost. So those that touch go as one.
void image_send(Context *ctx, Image *image) {
    Extent *extents = NULL;
    size_t count = 0;
    for (const struct Piece *piece = image->unsent; piece; piece = piece->next)
        APPEND(ctx, extents, count, (Extent){piece->at, piece->at + piece->length});
    if (count) qsort(extents, count, sizeof *extents, compare_extents);
    for (size_t i = 0; i < count;) {
        Extent joined = extents[i];
        for (i++; i < count && extents[i].at <= joined.end; i++)
            if (extents[i].end > joined.end) joined.end = extents[i].end;
        send_extent(image, joined);
    }
    image->unsent = NULL;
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
    read_pieces(image_of(file)->first, at, length, bytes);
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
