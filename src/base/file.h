// The one way in and the one way out for files.
#ifndef STIMIX_BASE_FILE_H
#define STIMIX_BASE_FILE_H

#include "base/context.h"

#include <pthread.h>

// What stands in for `path` in this context, or NULL. All reading and writing looks here first.
MemoryFile *file_in_memory(const Context *ctx, const char *path);
// Reads UTF-8, UTF-16 or Windows-1252 with any line ends. `named_at` is where the path was written. NULL on error.
const Source *source_read(Context *ctx, const char *path, Origin named_at, size_t most_bytes);
// The same decoding, for bytes that are already in memory.
const Source *source_decode(Context *ctx, const char *name, const char *bytes, size_t length);
// `path` as written at `origin`, made relative to the current folder. NULL on error.
const char *path_beside(Context *ctx, Origin origin, const char *path);
// The last part of `path`, with its ending replaced by `ending`.
char *path_with_ending(Context *ctx, const char *path, const char *ending);
// How a file written at `from` names the existing file `to`.
const char *path_relative(Context *ctx, const char *from, const char *to);
bool path_same_file(const char *a, const char *b);

// Records an input that is not read through source_read, so that no output replaces it.
void file_note_input(Context *ctx, const char *path);
// Finds before long work what would stop the write after it: an input's own path, or a folder that is not writable.
bool file_check_output(Context *ctx, const char *path);
// Refuses results of this size that would not fit in memory, or on the disk of `path` if that is not NULL.
bool file_check_room(Context *ctx, const char *path, double bytes, Origin origin, const char *advice);
// The same for the disk alone.
bool file_check_disk(Context *ctx, const char *path, double bytes, const char *advice);
// The file appears whole or not at all, and an earlier one stays until then.
bool file_write(Context *ctx, const char *path, const void *bytes, size_t length);
// The same, but it refuses to replace a file.
bool file_write_new(Context *ctx, const char *path, const void *bytes, size_t length);

// A thread that computes nothing, and waits for the disk to sync or free a file.
typedef struct DiskWait {
    pthread_t thread;
    bool waiting;
    int file;
} DiskWait;
void disk_wait_join(DiskWait *wait);

// A file that is written piece by piece, and then appears as file_write's do. One that is not finished leaves no trace
// when the context is released.
typedef struct DraftFile DraftFile;
// NULL on error.
DraftFile *draft_open(Context *ctx, const char *path);
// From any thread. False once any piece has failed, which draft_finish reports.
bool draft_put(DraftFile *draft, size_t at, const void *bytes, size_t length);
// Sends the pieces so far on their way to the disk, without waiting.
void draft_hurry(DraftFile *draft);
// Syncs a long draft on a thread of its own, which leaves the last sync little to do. One caller at a time.
void draft_sync_ahead(DraftFile *draft);
// What no piece covered, up to `length`, is zeros.
bool draft_finish(Context *ctx, DraftFile *draft, size_t length);

#endif
