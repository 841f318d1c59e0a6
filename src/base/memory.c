// The memory side of a context.
#include "base/context.h"

#include <malloc.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { VECTOR_ALIGNMENT = 64, FIRST_CAPACITY = 8, FILLED_AT_ONCE = 32768 };

// Each allocation is a block of its own, so that the sanitizers see its end.
struct Allocation {
    struct Allocation *older;
    void (*destroy)(void *);
    void *object;
    void *padding;
};

void context_exhausted(Context *ctx) {
    ctx->out_of_memory = true;
    ctx->status = STATUS_FAILED;
    ctx->errors++;
    longjmp(*ctx->escape, 1);
}

static struct Allocation *add_block(Context *ctx, size_t bytes) {
    struct Allocation *block = calloc(1, sizeof *block + bytes);
    if (!block) return NULL;
    block->older = ctx->newest;
    ctx->newest = block;
    return block;
}

void *context_allocate(Context *ctx, size_t count, size_t size) {
    context_heed_stop(ctx);
    size_t bytes = 0;
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > PTRDIFF_MAX / 2) context_exhausted(ctx);
    size_t slack = bytes >= 4 * (size_t)VECTOR_ALIGNMENT ? VECTOR_ALIGNMENT : 0;
    struct Allocation *block = add_block(ctx, bytes + slack);
    if (!block) context_exhausted(ctx);
    char *start = (char *)(block + 1);
    return slack ? start + (slack - (uintptr_t)start % slack) : start;
}

void *context_reserve(Context *ctx, size_t count, size_t size) {
    size_t bytes = 0;
    if (__builtin_mul_overflow(count, size, &bytes)) context_exhausted(ctx);
    return context_own(ctx, malloc(bytes ? bytes : 1), free);
}

void *context_copy(Context *ctx, const void *items, size_t count, size_t size) {
    void *copy = context_allocate(ctx, count, size);
    return count ? memcpy(copy, items, count * size) : copy;
}

void memory_will_fill(UNUSED void *memory, UNUSED size_t bytes) {
#ifdef MADV_POPULATE_WRITE
    size_t before = (uintptr_t)memory % (size_t)sysconf(_SC_PAGESIZE);
    if (bytes >= FILLED_AT_ONCE) madvise((char *)memory - before, bytes + before, MADV_POPULATE_WRITE);
#endif
}

// A fault for each fresh page costs a small run as much as its solving, so freed memory is kept for reuse. Huge pages
// would save faults, but a virtual machine gives idle ones back to its host, and one then takes milliseconds to fetch.
void memory_tune_for_program(void) {
#if defined(__GLIBC__) && !defined(__SANITIZE_ADDRESS__)
    mallopt(M_MMAP_THRESHOLD, 4 << 20);
    mallopt(M_TRIM_THRESHOLD, 16 << 20);
#endif
}

void memory_give_back(void) {
#ifdef __GLIBC__
    malloc_trim(0);
#endif
}

void *context_grow(Context *ctx, void *items, size_t count, size_t size) {
    if (count == 0) return context_allocate(ctx, FIRST_CAPACITY, size);
    bool full = count >= FIRST_CAPACITY && (count & (count - 1)) == 0;
    return full ? memcpy(context_allocate(ctx, 2 * count, size), items, count * size) : items;
}

void *context_own(Context *ctx, void *object, void (*destroy)(void *)) {
    if (!object) context_exhausted(ctx);
    struct Allocation *block = add_block(ctx, 0);
    if (!block) {
        destroy(object);
        context_exhausted(ctx);
    }
    block->destroy = destroy;
    block->object = object;
    return object;
}

void context_try_room(Context *ctx, size_t bytes) {
    void *volatile room = malloc(bytes);
    if (!room) context_exhausted(ctx);
    free(room);
}

void context_release(Context *ctx, Mark mark) {
    while (ctx->newest != mark) {
        struct Allocation *block = ctx->newest;
        ctx->newest = block->older;
        if (block->destroy) block->destroy(block->object);
        free(block);
    }
}

void context_free(Context *ctx) {
    context_release(ctx, NULL);
    context_clear_messages(ctx);
    ctx->inputs = NULL;
}

static void free_child(void *child) { context_free(child); }

void context_close_since(Context *ctx, Mark mark) {
    for (struct Allocation *block = ctx->newest; block != mark; block = block->older) {
        if (!block->destroy || block->destroy == free || block->destroy == free_child) continue;
        block->destroy(block->object);
        block->destroy = NULL;
    }
}

Context *context_child(Context *ctx) {
    Context *child = NEW(ctx, Context, 1);
    *child = (Context){.quiet = true, .threads = 1, .stop = ctx->stop};
    return context_own(ctx, child, free_child);
}

bool context_catch(Context *ctx, bool (*work)(Context *, void *), void *argument) {
    jmp_buf escape;
    jmp_buf *const outer = ctx->escape;
    ctx->escape = &escape;
    if (setjmp(escape)) {
        ctx->escape = outer;
        return false;
    }
    bool ok = work(ctx, argument);
    ctx->escape = outer;
    return ok;
}
