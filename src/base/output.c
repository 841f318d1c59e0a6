// Writing a file whole or not at all.
#include "base/file.h"
#include "base/text.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

// Results are held once as arrays and once as the file's image, which may be copied as it grows.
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
    struct statvfs disk;
    if (!path || is_stream(path) || statvfs(folder_of(ctx, path), &disk) || !disk.f_blocks) return true;
    double free_bytes = (double)disk.f_bavail * (double)disk.f_frsize;
    return bytes <= free_bytes ||
           fail(ctx, "no space for '%s': it would take %.3g MB, and the disk has %.3g MB free; %s", path, bytes / 1e6,
                free_bytes / 1e6, advice);
}

// The functions below return 0, or the errno of what failed.
static int sync_file(int file) {
    // Streams cannot be synced, nor can the folders of some file systems.
    return fsync(file) && errno != EINVAL && errno != EROFS ? errno : 0;
}

static int write_bytes(int file, const char *bytes, size_t length) {
    while (length) {
        ssize_t written = write(file, bytes, length);
        if (written < 0 && errno == EINTR) continue;
        if (written < 0) return errno;
        bytes += written;
        length -= (size_t)written;
    }
    return 0;
}

// A closed pipe or a limit on file size is an error of the write. The signal that comes with it would end the host.
static int write_all(int file, const char *bytes, size_t length) {
    sigset_t held;
    sigset_t before;
    sigemptyset(&held);
    sigaddset(&held, SIGPIPE);
    sigaddset(&held, SIGXFSZ);
    pthread_sigmask(SIG_BLOCK, &held, &before);
    int cause = write_bytes(file, bytes, length);
    if (cause == EPIPE || cause == EFBIG) {
        sigdelset(&held, cause == EPIPE ? SIGXFSZ : SIGPIPE);
        sigtimedwait(&held, NULL, &(struct timespec){0});
    }
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    // A full disk may show only in the sync.
    return cause ? cause : sync_file(file);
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

static int write_named(const char *path, int flags, const void *bytes, size_t length) {
    int file = open(path, O_WRONLY | O_CLOEXEC | flags, 0666);
    if (file < 0) return errno;
    int cause = write_all(file, bytes, length);
    return close(file) && !cause ? errno : cause;
}

static int give_name(int unnamed, const char *name) {
    char handle[64];
    snprintf(handle, sizeof handle, "/proc/self/fd/%d", unnamed);
    return linkat(AT_FDCWD, handle, AT_FDCWD, name, AT_SYMLINK_FOLLOW) ? errno : 0;
}

static int move_into_place(const char *draft, const char *path, bool replace) {
    struct stat earlier;
    if (replace && !stat(path, &earlier)) chmod(draft, earlier.st_mode & 0777U);
    if (replace) return rename(draft, path) ? errno : 0;
    if (!link(draft, path)) return 0;
    // Some file systems have no links.
    if (errno == EEXIST || !lstat(path, &earlier)) return EEXIST;
    return rename(draft, path) ? errno : 0;
}

// The bytes go to a file with no name, so that not even SIGKILL leaves a half-written one. Where the file system has
// no such files, they go to a hidden draft. Signals wait for as long as the draft has a name.
static int write_whole(const char *folder, const char *path, const void *bytes, size_t length, bool replace) {
    int unnamed = -1;
#ifdef O_TMPFILE
    unnamed = open(folder, O_TMPFILE | O_WRONLY | O_CLOEXEC, 0666);
#endif
    int cause = unnamed < 0 ? 0 : write_all(unnamed, bytes, length);
    if (!cause) {
        sigset_t all;
        sigset_t before;
        sigfillset(&all);
        pthread_sigmask(SIG_BLOCK, &all, &before);
        char draft[4200];
        cause = EEXIST;
        for (int attempt = 0; cause == EEXIST && attempt < 100; attempt++) {
            snprintf(draft, sizeof draft, "%s.stimix-%ld-%d.draft", folder, (long)getpid(), attempt);
            cause = unnamed < 0 ? ENOENT : give_name(unnamed, draft);
            if (cause && cause != EEXIST) cause = write_named(draft, O_CREAT | O_EXCL, bytes, length);
        }
        bool ours = cause != EEXIST;
        if (!cause) cause = move_into_place(draft, path, replace);
        if (ours && (cause || !replace)) unlink(draft);
        pthread_sigmask(SIG_SETMASK, &before, NULL);
    }
    if (unnamed >= 0) close(unnamed);
    return cause ? cause : sync_folder(folder);
}

bool file_write(Context *ctx, const char *path, const void *bytes, size_t length) {
    if (!file_check_output(ctx, path)) return false;
    const char *target = target_of(ctx, path);
    int cause = is_stream(path) ? write_named(path, 0, bytes, length)
                                : write_whole(folder_of(ctx, target), target, bytes, length, true);
    return !cause || cannot_write(ctx, path, cause);
}

bool file_write_new(Context *ctx, const char *path, const void *bytes, size_t length) {
    int cause = write_whole(folder_of(ctx, path), path, bytes, length, false);
    if (cause == EEXIST)
        return refuse(ctx, NOWHERE, "'%s' already exists and is left as it is; choose another name", path);
    return !cause || cannot_write(ctx, path, cause);
}
