// The message side of a context: errors, warnings, notes and progress.
#include "base/context.h"

#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MESSAGE_BYTES = 1500, EXCERPT_BYTES = 100, MOST_MESSAGES = 100 };

static bool continues_character(char byte) { return ((unsigned char)byte & 0xC0U) == 0x80U; }

// A long line is cut to a window around the caret.
static void write_excerpt(Origin origin, char *out, size_t size) {
    if (!origin.source || !origin.source->text || !origin.line) return;
    const char *line = origin.source->text;
    for (unsigned n = 1; n < origin.line; n++) {
        line = strchr(line, '\n');
        if (!line) return;
        line++;
    }
    size_t length = strcspn(line, "\n");
    size_t caret = origin.column && origin.column <= length + 1 ? origin.column - 1 : 0;
    size_t first = caret > EXCERPT_BYTES * 3 / 4 ? caret - EXCERPT_BYTES / 2 : 0;
    while (first && continues_character(line[first])) first--;
    size_t last = length < first + EXCERPT_BYTES ? length : first + EXCERPT_BYTES;
    while (last > first && continues_character(line[last])) last--;
    char shown[EXCERPT_BYTES + 1] = "";
    int indent = 0;
    for (size_t i = first; i < last; i++) {
        shown[i - first] = (char)(line[i] == '\t' ? ' ' : line[i]);
        indent += i < caret && !continues_character(line[i]);
    }
    snprintf(out, size, "%5u | %s\n      | %*s^", origin.line, shown, indent, "");
}

static void keep(Context *ctx, Message *message) {
    Message **end = &ctx->messages;
    size_t alike = 0;
    for (; *end; end = &(*end)->next) {
        bool same = (*end)->identity == message->identity && !memcmp((*end)->text, message->text, message->identity);
        alike += (*end)->is_error == message->is_error && (*end)->is_note == message->is_note;
        if (same || alike >= MOST_MESSAGES) {
            free(message);
            return;
        }
    }
    message->next = NULL;
    *end = message;
}

typedef enum { ERROR, WARNING, NOTE } Kind;
static const char *const LEADS[] = {": error: ", ": warning: ", ": note: "};

__attribute__((format(printf, 4, 0))) static void add(Context *ctx, Kind kind, Origin origin, const char *format,
                                                      va_list arguments) {
    size_t *count = (size_t *[]){&ctx->errors, &ctx->warnings, &ctx->notes}[kind];
    if ((*count)++ > 1000 * (size_t)MOST_MESSAGES) return;
    char place[MESSAGE_BYTES] = "stimix";
    char cause[MESSAGE_BYTES];
    char scope[MESSAGE_BYTES / 4] = "";
    char excerpt[3 * EXCERPT_BYTES] = "";
    if (origin.source) snprintf(place, sizeof place, "%s:%u", origin.source->name, origin.line ? origin.line : 1);
    if (ctx->scope) snprintf(scope, sizeof scope, " (%s)", ctx->scope);
    vsnprintf(cause, sizeof cause, format, arguments);
    if (kind == ERROR && *count <= 10 * (size_t)MOST_MESSAGES) write_excerpt(origin, excerpt, sizeof excerpt);
    size_t lead = strlen(place) + strlen(LEADS[kind]);
    size_t bytes = lead + strlen(cause) + strlen(scope) + 1;
    Message *message = malloc(sizeof *message + bytes + strlen(excerpt) + 1);
    if (!message) {
        ctx->out_of_memory = true;
        return;
    }
    *message =
        (Message){.is_error = kind == ERROR, .is_note = kind == NOTE, .cause = lead, .identity = lead + strlen(cause)};
    snprintf(message->text, bytes, "%s%s%s%s", place, LEADS[kind], cause, scope);
    message->excerpt = memcpy(message->text + bytes, excerpt, strlen(excerpt) + 1);
    keep(ctx, message);
}

bool refuse(Context *ctx, Origin origin, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    add(ctx, ERROR, origin, format, arguments);
    va_end(arguments);
    if (ctx->status == STATUS_OK) ctx->status = STATUS_BAD_INPUT;
    return false;
}

bool fail(Context *ctx, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    add(ctx, ERROR, NOWHERE, format, arguments);
    va_end(arguments);
    if (ctx->status == STATUS_OK) ctx->status = STATUS_FAILED;
    return false;
}

void warn(Context *ctx, Origin origin, const char *format, ...) {
    if (ctx->quiet) return;
    va_list arguments;
    va_start(arguments, format);
    add(ctx, WARNING, origin, format, arguments);
    va_end(arguments);
}

void inform(Context *ctx, Origin origin, const char *format, ...) {
    if (ctx->quiet) return;
    va_list arguments;
    va_start(arguments, format);
    add(ctx, NOTE, origin, format, arguments);
    va_end(arguments);
}

size_t context_warning_count(const Context *ctx) {
    size_t count = 0;
    for (const Message *message = ctx->messages; message; message = message->next) count += message_is_warning(message);
    return count;
}

bool context_check_strict(Context *ctx) {
    return !ctx->strict || !context_warning_count(ctx) ||
           refuse(ctx, NOWHERE, "with --strict every warning is an error; mend what each one names");
}

const char *context_first_error(const Context *ctx) {
    for (const Message *message = ctx->messages; message; message = message->next)
        if (message->is_error) return message->text + message->cause;
    return ctx->out_of_memory ? "out of memory" : "";
}

void context_clear_messages(Context *ctx) {
    while (ctx->messages) {
        Message *next = ctx->messages->next;
        free(ctx->messages);
        ctx->messages = next;
    }
    ctx->errors = ctx->warnings = ctx->notes = 0;
    ctx->status = STATUS_OK;
    ctx->out_of_memory = false;
}

void context_adopt_messages(Context *ctx, Context *from) {
    while (from->messages) {
        Message *message = from->messages;
        from->messages = message->next;
        keep(ctx, message);
    }
    ctx->errors += from->errors;
    ctx->warnings += from->warnings;
    ctx->notes += from->notes;
    ctx->out_of_memory |= from->out_of_memory;
    if (ctx->status == STATUS_OK) ctx->status = from->status;
    context_clear_messages(from);
}

void context_repeat_warning(Context *ctx, const char *text) {
    size_t length = strlen(text);
    Message *message = malloc(sizeof *message + length + 1);
    if (!message) context_exhausted(ctx);
    const char *lead = strstr(text, LEADS[WARNING]);
    size_t cause = lead ? (size_t)(lead - text) + strlen(LEADS[WARNING]) : 0;
    *message = (Message){.cause = cause, .identity = length, .excerpt = ""};
    memcpy(message->text, text, length + 1);
    ctx->warnings++;
    keep(ctx, message);
}

void progress_begin(Context *ctx, const char *activity, double total) {
    if (!ctx->progress) return;
    ctx->progress->activity = activity;
    ctx->progress->done = 0;
    ctx->progress->total = total;
    progress_add(ctx, 0);
}

void progress_add(Context *ctx, double amount) {
    context_heed_stop(ctx);
    Progress *progress = ctx->progress;
    if (!progress) return;
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&lock);
    progress->done += amount;
    progress->show(progress->user, progress->activity, progress->done / progress->total);
    pthread_mutex_unlock(&lock);
}
