// A program for the build alone: `describe man FOLDER` or `describe completion`.
#include "cli/describe/describe.h"

#include <stdio.h>
#include <string.h>

static bool describe(Context *ctx, void *argument) {
    const Names *words = argument;
    Text text = text_new(ctx);
    if (words->count == 3 && !strcmp(words->of[1], "man"))
        describe_man_page(&text, words->of[2]);
    else if (words->count == 2 && !strcmp(words->of[1], "completion"))
        describe_completion(&text);
    return text.length && fputs(text.chars, stdout) >= 0 && !fflush(stdout);
}

int main(int count, char **words) {
    Context ctx = {0};
    bool ok = context_guard(&ctx, describe, &(Names){(const char **)words, (size_t)count});
    context_free(&ctx);
    return !ok;
}
