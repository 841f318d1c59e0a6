// The whole of `stimix check`, in the current folder. What follows a line of %% becomes table.csv.
#include "cli/cli.h"
#include "fuzz.h"

#include <stdio.h>

static void save(const char *name, const char *text, size_t length) {
    FILE *file = fopen(name, "wb");
    if (!file || fwrite(text, 1, length, file) != length || fclose(file)) abort();
}

static bool try_source(UNUSED Context *ctx, const Source *source) {
    // The scenario may name no file outside this folder.
    if (strstr(source->text, "\"/") || strstr(source->text, "..") || strcasestr(source->text, "\\x2")) return true;
    const char *split = strstr(source->text, "\n%%\n");
    const char *table = split ? split + 4 : "";
    save("scenario.cfg", source->text, split ? (size_t)(split - source->text) : source->length);
    save("table.csv", table, strlen(table));
    char *words[] = {"stimix", "check", "scenario.cfg", "--threads", "1"};
    cli_main((int)COUNT_OF(words), words, ON_THREADS, true);
    return true;
}
