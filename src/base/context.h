// A context owns memory and collects messages for one thread's work. Everything allocated from it dies with it.
#ifndef STIMIX_BASE_CONTEXT_H
#define STIMIX_BASE_CONTEXT_H

#include <setjmp.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

#define PRINTF_LIKE(at) __attribute__((format(printf, at, (at) + 1)))
#define UNUSED __attribute__((unused))
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
// The index of something that is not there.
#define NONE ((size_t)-1)

// The values are the program's exit statuses.
typedef enum { STATUS_OK = 0, STATUS_FAILED = 1, STATUS_BAD_INPUT = 2 } Status;

// A file that was read, as UTF-8 with \n line ends.
typedef struct Source {
    const char *name;
    const char *folder; // what relative paths inside it start from: "" or ending in "/"
    const char *text;
    size_t length;
    const struct Source *earlier; // the file read before this one
} Source;

// Lines and columns count from 1; 0 is unknown. Columns are in bytes.
typedef struct {
    const Source *source;
    unsigned line, column;
} Origin;
#define NOWHERE ((Origin){0})

typedef struct Message {
    struct Message *next;
    bool is_error, is_note; // a warning is neither
    bool shown;             // for whoever prints them
    size_t cause;           // where in `text` the words after "error: " start
    size_t identity;        // how much of `text` decides whether two messages are the same
    const char *excerpt;    // the line and a caret under it, or ""
    char text[];            // "FILE:LINE: error: ..."
} Message;

// Told how far long work has come. It is called from any thread, one call at a time.
typedef struct {
    void (*show)(void *user, const char *activity, double fraction);
    void *user;
    const char *activity;
    double done, total;
} Progress;

// Bytes that stand in for the file of this name.
typedef struct {
    const char *name;
    const void *bytes; // NULL for one that is to be written; they then come from malloc, and are the caller's to free
    size_t length;
} MemoryFile;

typedef struct {
    MemoryFile *of;
    size_t count;
} MemoryFiles;

typedef struct Allocation *Mark;

typedef struct {
    Mark newest;
    Message *messages;
    size_t errors, warnings, notes;
    Status status;
    bool out_of_memory;
    bool strict;       // a warning stops the work, as an error does
    bool quiet;        // drop warnings and notes, because an earlier check gave them
    const char *scope; // added to messages, such as "arm targeted"
    const Source *inputs;
    size_t threads;
    Progress *progress;
    MemoryFiles files;
    struct DiskWait *freeing; // optional: lets a replaced file go on being freed after the context has ended
    const atomic_bool *stop;  // optional. Once another thread sets it, the work ends as if memory had run out
    jmp_buf *escape;
} Context;

// A zeroed Context is ready for use. Call work through context_guard, and end with context_free.
void context_free(Context *ctx);
// A context for work whose errors are not this one's. It gives no warnings, and dies with this one.
Context *context_child(Context *ctx);
// Runs `work`. If memory runs out inside it, it is abandoned and this returns false.
bool context_catch(Context *ctx, bool (*work)(Context *, void *), void *argument);
// The same for work that enters the library: in the C locale, and with GSL returning its errors instead of aborting.
bool context_guard(Context *ctx, bool (*work)(Context *, void *), void *argument);

// Zeroed memory, aligned for vector loads. Never NULL: see context_guard.
void *context_allocate(Context *ctx, size_t count, size_t size) __attribute__((returns_nonnull));
#define NEW(ctx, Type, count) ((Type *)context_allocate((ctx), (count), sizeof(Type)))
// Memory that is not cleared, for room that is filled before it is read, or mostly never used.
void *context_reserve(Context *ctx, size_t count, size_t size) __attribute__((returns_nonnull));
void *context_copy(Context *ctx, const void *items, size_t count, size_t size) __attribute__((returns_nonnull));
// Maps in fresh memory that is about to be filled, which is faster than a fault for each page.
void memory_will_fill(void *memory, size_t bytes);
// Sets the whole process's allocator up for a short life. For the start of a program, never for a library.
void memory_tune_for_program(void);
// For its end: returns freed memory to the system, which exiting would otherwise do.
void memory_give_back(void);
// Makes room for one more item in an array that only ever grew through this function.
void *context_grow(Context *ctx, void *items, size_t count, size_t size) __attribute__((returns_nonnull));
#define APPEND(ctx, items, count, ...)                                             \
    do {                                                                           \
        __typeof__(*(items)) appended = (__VA_ARGS__);                             \
        (items) = context_grow((ctx), (void *)(items), (count), sizeof(appended)); \
        (items)[(count)++] = appended;                                             \
    } while (0)
// Where a walk through an array ends. One that nothing was appended to is NULL, and C forbids adding to that.
#define PAST(items, count) ((count) ? (items) + (count) : (items))
// Ties another library's object to the context, and returns it. A NULL object counts as memory running out.
void *context_own(Context *ctx, void *object, void (*destroy)(void *)) __attribute__((returns_nonnull));
// Counts as memory running out unless this much could be had now. For libraries that do not survive a lack of it.
void context_try_room(Context *ctx, size_t bytes);
_Noreturn void context_exhausted(Context *ctx);
// Every allocation does this. Long work that allocates nothing should too.
static inline void context_heed_stop(Context *ctx) {
    if (ctx->stop && atomic_load_explicit(ctx->stop, memory_order_relaxed)) context_exhausted(ctx);
}

// Releasing a mark frees all that was allocated or owned after it. Messages stay.
static inline Mark context_mark(const Context *ctx) { return ctx->newest; }
void context_release(Context *ctx, Mark mark);
// Destroys only the other libraries' objects that were owned after it, such as open files. Memory stays.
void context_close_since(Context *ctx, Mark mark);

// The user's input is wrong. Returns false, so that a caller can return it.
bool refuse(Context *ctx, Origin origin, const char *format, ...) PRINTF_LIKE(3);
// A computation or a write failed. Returns false.
bool fail(Context *ctx, const char *format, ...) PRINTF_LIKE(2);
void warn(Context *ctx, Origin origin, const char *format, ...) PRINTF_LIKE(3);
// A note: what was summed, matched or left out, where nothing is wrong.
void inform(Context *ctx, Origin origin, const char *format, ...) PRINTF_LIKE(3);
static inline bool message_is_warning(const Message *message) { return !message->is_error && !message->is_note; }
// The warnings that were kept, which leaves out repeats.
size_t context_warning_count(const Context *ctx);
// Refuses to go on if the context is strict and holds a warning.
bool context_check_strict(Context *ctx);
// The first error without its "error: " lead, or "".
const char *context_first_error(const Context *ctx);
void context_clear_messages(Context *ctx);
// Gives a warning again, from its whole text.
void context_repeat_warning(Context *ctx, const char *text);
// Moves the messages and the status of `from` into `ctx`.
void context_adopt_messages(Context *ctx, Context *from);

void progress_begin(Context *ctx, const char *activity, double total);
void progress_add(Context *ctx, double amount);

#endif
