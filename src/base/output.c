// Writing a file whole or not at all.
#include "base/file.h"
#include "base/parallel.h"
#include "base/text.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

// Results are held once as arrays, and may be once more as the file's image. The work needs room too.
static const double COPIES_IN_MEMORY = 3;

static const char *folder_of(Context *ctx, const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? string_copy(ctx, path, (size_t)(slash - path) + 1) : "./";
}

// A link is followed, so that it still points at the results afterwards.
static const char *target_of(Context *ctx, const char *path) {
    char *real = realpath(path, NULL);
    return real ? context_own(ctx, real, free) : path;
}

static bool is_stream(const char *path) {
    struct stat about;
    return !stat(path, &about) && !S_ISREG(about.st_mode) && !S_ISDIR(about.st_mode);
}

static bool cannot_write(Context *ctx, const char *path, int cause) {
    return fail(ctx, "cannot write '%s': %s", path, strerror(cause));
}

bool file_check_output(Context *ctx, const char *path) {
    if (!path[0]) return refuse(ctx, NOWHERE, "the output path is empty; name a file");
    if (file_in_memory(ctx, path))
        return !file_in_memory(ctx, path)->bytes ||
               refuse(ctx, NOWHERE, "the output '%s' is an input; choose another name", path);
    for (const Source *input = ctx->inputs; input; input = input->earlier)
        if (path_same_file(path, input->name))
            return refuse(ctx, NOWHERE, "the output '%s' is the input '%s'; choose another name", path, input->name);
    if (is_stream(path)) return true;
    struct stat about;
    if (!stat(path, &about) && S_ISDIR(about.st_mode))
        return refuse(ctx, NOWHERE, "the output '%s' is a folder; name a file in it", path);
    if (access(path, W_OK) && errno != ENOENT) return cannot_write(ctx, path, errno);
    return !access(folder_of(ctx, target_of(ctx, path)), W_OK | X_OK) || cannot_write(ctx, path, errno);
}

static double usable_memory(void) {
    double bytes = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    struct rlimit limit;
    if (!getrlimit(RLIMIT_AS, &limit) && limit.rlim_cur != RLIM_INFINITY) bytes = fmin(bytes, (double)limit.rlim_cur);
    FILE *container = fopen("/sys/fs/cgroup/memory.max", "r");
    char line[32];
    if (container && fgets(line, sizeof line, container) && strtod(line, NULL) > 0)
        bytes = fmin(bytes, strtod(line, NULL));
    if (container) fclose(container);
    return bytes;
}

bool file_check_room(Context *ctx, const char *path, double bytes, Origin origin, const char *advice) {
    double memory = usable_memory();
    if (bytes * COPIES_IN_MEMORY > memory)
        return refuse(ctx, origin, "the results would take %.3g GB, too much for %.3g GB of memory; %s", bytes / 1e9,
                      memory / 1e9, advice);
    return file_check_disk(ctx, path, bytes, advice);
}

bool file_check_disk(Context *ctx, const char *path, double bytes, const char *advice) {
    if (path && file_in_memory(ctx, path))
        return bytes * COPIES_IN_MEMORY <= usable_memory() ||
               refuse(ctx, NOWHERE, "the results would take %.3g GB, too much to keep in memory; name an output file",
                      bytes / 1e9);
    struct statvfs disk;
    if (!path || is_stream(path) || statvfs(folder_of(ctx, path), &disk) || !disk.f_blocks) return true;
    double free_bytes = (double)disk.f_bavail * (double)disk.f_frsize;
    return bytes <= free_bytes ||
           fail(ctx, "no space for '%s': it would take %.3g MB, and the disk has %.3g MB free; %s", path, bytes / 1e6,
                free_bytes / 1e6, advice);
}

struct DraftFile {
    const char *path;   // as the user gave it
    const char *target; // with links followed
    const char *folder; // of the target; NULL for a stream
    int file;           // has no name, so that not even SIGKILL leaves a half-written one
    MemoryFile *memory; // where it goes instead of the disk, or NULL
    atomic_int cause;   // the errno of the first write that failed
    DiskWait wait;
    DiskWait *freeing; // for the earlier file: the context's, or else `wait`
};

// The functions below return 0, or the errno of what failed.
static int cause_of_sync(int status) {
    // Streams cannot be synced, nor can the folders of some file systems.
    return status && errno != EINVAL && errno != EROFS ? errno : 0;
}

static int sync_file(int file) { return cause_of_sync(fsync(file)); }

static int write_bytes(int file, size_t at, const char *bytes, size_t length) {
    for (size_t done = 0; done < length;) {
        ssize_t written = at == NONE ? write(file, bytes + done, length - done)
                                     : pwrite(file, bytes + done, length - done, (off_t)(at + done));
        if (written < 0 && errno != EINTR) return errno;
        if (written > 0) done += (size_t)written;
    }
    return 0;
}

// A closed pipe or a limit on file size is an error of the write. The signal that comes with it would end the host.
// An `at` of NONE is after the last write.
static int write_all(int file, size_t at, const void *bytes, size_t length) {
    sigset_t held;
    sigset_t before;
    sigemptyset(&held);
    sigaddset(&held, SIGPIPE);
    sigaddset(&held, SIGXFSZ);
    pthread_sigmask(SIG_BLOCK, &held, &before);
    int cause = write_bytes(file, at, bytes, length);
    if (cause == EPIPE || cause == EFBIG) {
        sigdelset(&held, cause == EPIPE ? SIGXFSZ : SIGPIPE);
        sigtimedwait(&held, NULL, &(struct timespec){0});
    }
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return cause;
}

// A file's name is part of its folder, and could still be lost in a power cut.
static int sync_folder(const char *folder) {
    int file = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    // A folder may allow writing but not reading.
    if (file < 0) return errno == EACCES ? 0 : errno;
    int cause = sync_file(file);
    close(file);
    return cause;
}

static int copy_to(const DraftFile *draft, const char *path, int flags) {
    int file = open(path, O_WRONLY | O_CLOEXEC | flags, 0666);
    if (file < 0) return errno;
    char bytes[1 << 16];
    int cause = 0;
    ssize_t length = 1;
    for (off_t at = 0; !cause && length; at += length) {
        length = pread(draft->file, bytes, sizeof bytes, at);
        cause = length < 0 ? errno : write_all(file, NONE, bytes, (size_t)length);
    }
    if (!cause) cause = sync_file(file);
    return close(file) && !cause ? errno : cause;
}

static int give_name(int unnamed, const char *name) {
    char handle[64];
    snprintf(handle, sizeof handle, "/proc/self/fd/%d", unnamed);
    return linkat(AT_FDCWD, handle, AT_FDCWD, name, AT_SYMLINK_FOLLOW) ? errno : 0;
}

static int move_into_place(const char *hidden, const char *path, bool replace) {
    struct stat earlier;
    if (replace && !stat(path, &earlier)) chmod(hidden, earlier.st_mode & 0777U);
    if (replace) return rename(hidden, path) ? errno : 0;
    if (!link(hidden, path)) return 0;
    // Some file systems have no links.
    if (errno == EEXIST || !lstat(path, &earlier)) return EEXIST;
    return rename(hidden, path) ? errno : 0;
}

// Tries hidden names until `use` finds one that is free. Signals wait for as long as the draft has it.
static int with_hidden_name(DraftFile *draft, int (*use)(DraftFile *, const char *, bool), bool replace) {
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    char hidden[4200];
    int cause = EEXIST;
    for (int attempt = 0; cause == EEXIST && attempt < 100; attempt++) {
        snprintf(hidden, sizeof hidden, "%s.stimix-%ld-%d.draft", draft->folder, (long)getpid(), attempt);
        cause = use(draft, hidden, replace);
    }
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return cause;
}

// For file systems that have no files without a name.
static int open_and_unlink(DraftFile *draft, const char *hidden, UNUSED bool replace) {
    draft->file = open(hidden, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    return draft->file < 0 || unlink(hidden) ? errno : 0;
}

// A draft that cannot be given a name is copied. What goes wrong after that is left in `cause`.
static int publish(DraftFile *draft, const char *hidden, bool replace) {
    int cause = give_name(draft->file, hidden);
    if (cause && cause != EEXIST) cause = copy_to(draft, hidden, O_CREAT | O_EXCL);
    if (cause == EEXIST) return cause;
    draft->cause = cause ? cause : move_into_place(hidden, draft->target, replace);
    if (draft->cause || !replace) unlink(hidden);
    return 0;
}

void disk_wait_join(DiskWait *wait) {
    if (wait->waiting) pthread_join(wait->thread, NULL);
    wait->waiting = false;
}

static void close_draft(void *draft) {
    disk_wait_join(&((DraftFile *)draft)->wait);
    if (((DraftFile *)draft)->file >= 0) close(((DraftFile *)draft)->file);
}

// A stream takes its bytes in order, so its draft is among the temporary files, or else in memory.
static DraftFile *open_draft(Context *ctx, const char *path, const char *target, bool stream) {
    DraftFile *draft = NEW(ctx, DraftFile, 1);
    *draft = (DraftFile){.path = path, .target = target, .folder = stream ? NULL : folder_of(ctx, target), .file = -1};
    draft->freeing = ctx->freeing ? ctx->freeing : &draft->wait;
    context_own(ctx, draft, close_draft);
    draft->memory = stream ? file_in_memory(ctx, path) : NULL;
    if (!draft->memory) draft->file = open(stream ? P_tmpdir : draft->folder, O_TMPFILE | O_RDWR | O_CLOEXEC, 0666);
    if (draft->file < 0 && stream) draft->file = memfd_create("stimix", MFD_CLOEXEC);
    int cause = draft->file >= 0 ? 0 : stream ? errno : with_hidden_name(draft, open_and_unlink, false);
    return !cause || cannot_write(ctx, path, cause) ? draft : NULL;
}

DraftFile *draft_open(Context *ctx, const char *path) {
    if (!file_check_output(ctx, path)) return NULL;
    return open_draft(ctx, path, target_of(ctx, path), file_in_memory(ctx, path) || is_stream(path));
}

bool draft_put(DraftFile *draft, size_t at, const void *bytes, size_t length) {
    int cause = draft->cause ? 0 : write_all(draft->file, at, bytes, length);
    if (cause) draft->cause = cause;
    return !draft->cause;
}

void draft_hurry(DraftFile *draft) {
    if (draft->folder) sync_file_range(draft->file, 0, 0, SYNC_FILE_RANGE_WRITE);
}

static int copy_to_memory(const DraftFile *draft, size_t length) {
    char *bytes = malloc(length + 1);
    if (!bytes) return ENOMEM;
    for (size_t done = 0; done < length;) {
        ssize_t got = pread(draft->file, bytes + done, length - done, (off_t)done);
        if (got <= 0) {
            free(bytes);
            return EIO;
        }
        done += (size_t)got;
    }
    draft->memory->bytes = bytes;
    draft->memory->length = length;
    return 0;
}

// Only one sync is told of a failure, so it is kept.
static void *sync_draft(void *argument) {
    DraftFile *draft = argument;
    int cause = cause_of_sync(fdatasync(draft->file));
    if (cause) draft->cause = cause;
    return NULL;
}

static void *close_file(void *wait) {
    close(((DiskWait *)wait)->file);
    return NULL;
}

// False if the wait's file is too short to repay a thread, or none can be had.
static bool start_wait(DiskWait *wait, void *(*run)(void *), void *argument) {
    enum { WORTH_A_THREAD = 256 << 10 };
    struct stat about;
    wait->waiting =
        !fstat(wait->file, &about) && about.st_size >= WORTH_A_THREAD && parallel_start(&wait->thread, run, argument);
    // On this core it would not begin until we paused.
    if (wait->waiting) sched_yield();
    return wait->waiting;
}

void draft_sync_ahead(DraftFile *draft) {
    draft_hurry(draft);
    if (!draft->folder || (draft->wait.waiting && pthread_tryjoin_np(draft->wait.thread, NULL))) return;
    draft->wait.file = draft->file;
    start_wait(&draft->wait, sync_draft, draft);
}

// Held open, an earlier file keeps its blocks until the new name is safe on the disk. Freeing them may take the disk
// as long as writing them did, and the caller has its summary to print meanwhile.
static int take_name(DraftFile *draft, bool replace) {
    DiskWait *freeing = draft->freeing;
    disk_wait_join(freeing);
    freeing->file = open(draft->target, O_PATH | O_CLOEXEC);
    int cause = with_hidden_name(draft, publish, replace);
    if (!cause) cause = draft->cause ? draft->cause : sync_folder(draft->folder);
    if (freeing->file >= 0 && !start_wait(freeing, close_file, freeing)) close_file(freeing);
    return cause;
}

static int finish(DraftFile *draft, size_t length, bool replace) {
    struct stat about;
    disk_wait_join(&draft->wait);
    if (fstat(draft->file, &about)) return errno;
    if ((size_t)about.st_size < length) draft_put(draft, length - 1, "", 1);
    if (draft->cause) return draft->cause;
    if (draft->memory) return copy_to_memory(draft, length);
    if (!draft->folder) return copy_to(draft, draft->path, 0);
    // A full disk may show only in the sync.
    int cause = sync_file(draft->file);
    return cause ? cause : take_name(draft, replace);
}

bool draft_finish(Context *ctx, DraftFile *draft, size_t length) {
    if (!context_check_strict(ctx)) return false;
    int cause = finish(draft, length, true);
    return !cause || cannot_write(ctx, draft->path, cause);
}

bool file_write(Context *ctx, const char *path, const void *bytes, size_t length) {
    Mark mark = context_mark(ctx);
    DraftFile *draft = draft_open(ctx, path);
    if (draft) draft_put(draft, 0, bytes, length);
    bool ok = draft && draft_finish(ctx, draft, length);
    context_release(ctx, mark);
    return ok;
}

bool file_write_new(Context *ctx, const char *path, const void *bytes, size_t length) {
    DraftFile *draft = open_draft(ctx, path, path, false);
    if (!draft) return false;
    draft_put(draft, 0, bytes, length);
    int cause = finish(draft, length, false);
    if (cause == EEXIST)
        return refuse(ctx, NOWHERE, "'%s' already exists and is left as it is; choose another name", path);
    return !cause || cannot_write(ctx, path, cause);
}
