// A scenario as bytes, for another process: its recipe, as strings that each end in a zero byte. After the mark and the
// path, each is a letter for what it is and then its text.
#include "api/handle.h"

#include <string.h>

static const char MARK[] = "stimix scenario 1";
enum { ASSIGNMENT = 'a', FILE_NAME = 'n', FILE_TEXT = 't', END = 'e' };

static void add_string(Text *text, const char *string) { text_add_bytes(text, string, strlen(string) + 1); }

static void add_part(Text *text, char kind, const char *string) {
    text_add_bytes(text, &kind, 1);
    add_string(text, string);
}

static bool pack(Context *ctx, void *argument) {
    const Request *request = argument;
    if (!call_needs(ctx, request->other, "bytes") || !call_needs(ctx, request->count, "length")) return false;
    const Recipe *recipe = &((const stimix_scenario *)request->handle)->edition->recipe;
    Text text = text_new(ctx);
    add_string(&text, MARK);
    add_string(&text, recipe->path);
    for (size_t i = 0; i < recipe->assignments.count; i++) add_part(&text, ASSIGNMENT, recipe->assignments.of[i]);
    for (size_t i = 0; i < recipe->files.count; i++) {
        add_part(&text, FILE_NAME, recipe->files.of[i].name);
        add_part(&text, FILE_TEXT, recipe->files.of[i].bytes);
    }
    add_part(&text, END, "");
    *(const void **)request->other = text.chars;
    *request->count = text.length;
    return true;
}

stimix_status stimix_pack(stimix_scenario *scenario, const void **bytes, size_t *length) {
    return scenario_call(scenario, pack, (Request){.other = (void *)bytes, .count = length});
}

static bool read_recipe(Context *ctx, const char *bytes, size_t length, Recipe *recipe) {
    Names parts = {0};
    for (size_t at = 0; at < length && !bytes[length - 1]; at += strlen(bytes + at) + 1)
        names_add(ctx, &parts, bytes + at);
    if (parts.count < 3 || strcmp(parts.of[0], MARK) != 0) return false;
    recipe->path = parts.of[1];
    size_t i = 2;
    for (; i < parts.count && parts.of[i][0] == ASSIGNMENT; i++) names_add(ctx, &recipe->assignments, parts.of[i] + 1);
    for (; i + 1 < parts.count && parts.of[i][0] == FILE_NAME && parts.of[i + 1][0] == FILE_TEXT; i += 2)
        APPEND(ctx, recipe->files.of, recipe->files.count,
               (MemoryFile){parts.of[i] + 1, parts.of[i + 1] + 1, strlen(parts.of[i + 1] + 1)});
    return i + 1 == parts.count && parts.of[i][0] == END;
}

static bool unpack(Context *ctx, void *argument) {
    const Request *request = argument;
    stimix_scenario *scenario = request->handle;
    Recipe recipe = {0};
    if (!call_needs(ctx, request->what, "bytes")) return false;
    if (!read_recipe(ctx, request->what, *request->count, &recipe))
        return refuse(ctx, NOWHERE, "this saved scenario is damaged, or from a newer stimix; load it again");
    const Edition *edition = edition_compile(ctx, recipe, scenario->libraries, &scenario->plugins);
    if (edition) scenario_take(scenario, edition);
    return edition != NULL;
}

stimix_status stimix_unpack(stimix_scenario *scenario, const void *bytes, size_t length) {
    return empty_scenario_call(scenario, unpack, (Request){.what = bytes, .count = &length});
}
