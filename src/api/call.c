#include "api/call.h"

const char *stimix_version(void) { return STIMIX_VERSION; }

static bool gather_messages(Context *ctx, void *argument) {
    Call *call = argument;
    Text texts[2] = {text_new(ctx), text_new(ctx)};
    for (const Message *message = ctx->messages; message; message = message->next) {
        if (message->is_note) continue;
        Text *text = &texts[message->is_error];
        if (text->length) text_add(text, "\n");
        text_add_printable(text, message->text);
    }
    call->warnings = texts[0].chars;
    call->errors = texts[1].chars;
    return true;
}

stimix_status call_run(Call *call, size_t threads, bool (*work)(Context *ctx, void *request), Request request) {
    Context last = call->ctx;
    *call = (Call){.ctx = {.threads = threads}};
    bool ok = context_guard(&call->ctx, work, &request);
    // Work that ran out of memory may still hold something of the host's, such as HDF5's error handler.
    if (!ok) context_release(&call->ctx, NULL);
    context_free(&last);
    context_catch(&call->ctx, gather_messages, call);
    if (call->ctx.out_of_memory) call->errors = "stimix: error: out of memory";
    return ok ? STIMIX_OK : call->ctx.status == STATUS_BAD_INPUT ? STIMIX_BAD_INPUT : STIMIX_FAILED;
}

bool call_within(Context *ctx, Context *lasting, bool (*work)(Context *ctx, void *argument), void *argument) {
    lasting->threads = ctx->threads;
    bool ok = context_catch(lasting, work, argument);
    context_adopt_messages(ctx, lasting);
    return ok;
}

bool call_needs(Context *ctx, const void *pointer, const char *name) {
    if (!pointer) refuse(ctx, NOWHERE, "the argument '%s' is NULL", name);
    return pointer != NULL;
}

size_t call_choose(Context *ctx, Names names, const char *name, const char *what) {
    return name ? names_require(ctx, NOWHERE, names, name, what) : 0;
}

Names call_dimensions(Context *ctx, const char *by) { return by && by[0] ? names_split(ctx, by, ',') : (Names){0}; }
