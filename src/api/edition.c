#include "api/edition.h"

#include "api/assignments.h"
#include "api/call.h"
#include "base/file.h"
#include "study/new_numbers.h"

#include <string.h>
#include <unistd.h>

// An edition in the making.
typedef struct {
    Edition made;
    Shared *libraries;
    const Plugins *plugins;
} Draft;

static Names copy_names(Context *ctx, Names names) {
    Names copy = {0};
    for (size_t i = 0; i < names.count; i++) names_add(ctx, &copy, string_format(ctx, "%s", names.of[i]));
    return copy;
}

// Adds what has been read, and is not yet in the list.
static void keep_inputs(Context *ctx, MemoryFiles *files) {
    for (const Source *input = ctx->inputs; input; input = input->earlier) {
        bool known = !input->text;
        for (size_t i = 0; i < files->count; i++) known |= !strcmp(files->of[i].name, input->name);
        if (!known) APPEND(ctx, files->of, files->count, (MemoryFile){input->name, input->text, input->length});
    }
}

static bool compile(Context *ctx, void *argument) {
    Draft *draft = argument;
    Edition *made = &draft->made;
    Recipe given = made->recipe;
    shared_hold(ctx, draft->libraries);
    for (const Source *input = draft->libraries->ctx.inputs; input; input = input->earlier)
        file_note_input(ctx, input->name);
    ctx->files = given.files;
    made->recipe = (Recipe){string_format(ctx, "%s", given.path), .assignments = copy_names(ctx, given.assignments)};
    made->root = layers_read(ctx, made->recipe.path);
    keep_inputs(ctx, &made->recipe.files);
    made->own_files = made->recipe.files.count;
    const Scenario *scenario = scenario_with(ctx, made->root, made->recipe.assignments);
    made->study = scenario ? study_new(ctx, scenario, context_copy(ctx, draft->plugins, 1, sizeof(Plugins))) : NULL;
    keep_inputs(ctx, &made->recipe.files);
    ctx->files = (MemoryFiles){0};
    return made->study != NULL;
}

// Each parameter keeps only its last value, so that a loop does not grow the list.
static Names latest_numbers(Context *ctx, Names earlier, Names later) {
    Names all = {0};
    for (size_t i = 0; i < earlier.count; i++) names_add(ctx, &all, earlier.of[i]);
    for (size_t i = 0; i < later.count; i++) {
        size_t lead = strcspn(later.of[i], "=") + 1;
        size_t kept = 0;
        for (size_t j = 0; j < all.count; j++)
            if (strncmp(all.of[j], later.of[i], lead) != 0) all.of[kept++] = all.of[j];
        all.count = kept;
        names_add(ctx, &all, later.of[i]);
    }
    return all;
}

static bool renumber(Context *ctx, void *argument) {
    Edition *made = &((Draft *)argument)->made;
    const Edition *base = made->base;
    shared_hold(ctx, base->memory);
    made->numbers = copy_names(ctx, made->numbers);
    made->recipe.assignments = latest_numbers(ctx, base->recipe.assignments, made->numbers);
    made->study = study_with_numbers(ctx, base->study, made->numbers);
    return made->study != NULL;
}

static bool settle(Context *ctx, void *edition) {
    *(const Edition **)edition = context_copy(ctx, *(const Edition **)edition, 1, sizeof(Edition));
    return true;
}

static const Edition *make(Context *ctx, Draft *draft, bool (*work)(Context *, void *)) {
    Shared *memory = draft->made.memory = shared_new();
    if (!memory) context_exhausted(ctx);
    const Edition *edition = &draft->made;
    if (call_within(ctx, &memory->ctx, work, draft) && !ctx->errors &&
        call_within(ctx, &memory->ctx, settle, (void *)&edition))
        return edition;
    shared_let_go(memory);
    return NULL;
}

const Edition *edition_compile(Context *ctx, Recipe recipe, Shared *libraries, const Plugins *plugins) {
    return make(ctx, &(Draft){{.recipe = recipe}, libraries, plugins}, compile);
}

static bool is_named(Names assignments, const char *path) {
    const char *slash = strrchr(path, '/');
    for (size_t i = 0; i < assignments.count; i++)
        if (strstr(assignments.of[i], slash ? slash + 1 : path)) return true;
    return false;
}

const Edition *edition_change(Context *ctx, const Edition *from, Names assignments, bool keep_tables, Shared *libraries,
                              const Plugins *plugins) {
    const Edition *base = from->base ? from->base : from;
    bool plain = !ctx->files.count;
    for (size_t i = 0; plain && i < assignments.count; i++)
        plain = study_takes_number(ctx, base->study, assignments.of[i]);
    if (plain) {
        Draft draft = {.made = *base};
        draft.made.base = base;
        draft.made.numbers = latest_numbers(ctx, from->numbers, assignments);
        return make(ctx, &draft, renumber);
    }
    Recipe recipe = {from->recipe.path, .assignments = from->recipe.assignments};
    for (size_t i = 0; i < assignments.count; i++)
        recipe.assignments = assignments_with(ctx, from->root, recipe.assignments, assignments.of[i]);
    for (size_t i = 0; i < ctx->files.count; i++) APPEND(ctx, recipe.files.of, recipe.files.count, ctx->files.of[i]);
    for (size_t i = 0; i < from->recipe.files.count; i++) {
        MemoryFile file = from->recipe.files.of[i];
        bool again = i >= from->own_files && (!keep_tables || is_named(assignments, file.name));
        // What is on no disk cannot be read again.
        if (!again || access(file.name, F_OK)) APPEND(ctx, recipe.files.of, recipe.files.count, file);
    }
    return edition_compile(ctx, recipe, libraries, plugins);
}

void edition_note_inputs(Context *ctx, const Edition *edition) {
    if (edition->base) edition = edition->base;
    for (const Source *input = edition->memory->ctx.inputs; input; input = input->earlier)
        file_note_input(ctx, input->name);
}
