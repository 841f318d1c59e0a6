#include "api/assignments.h"

#include <string.h>

typedef struct {
    Setting *root;
    Names assignments;
    size_t left_out;
    const char *text;
} Trial;

static bool print_outcome(Context *ctx, void *argument) {
    Trial *trial = argument;
    Setting *root = trial->root;
    for (size_t i = 0; i < trial->assignments.count; i++) {
        if (i == trial->left_out) continue;
        Names path = {0};
        Setting *value = layers_parse_assignment(ctx, trial->assignments.of[i], &path);
        if (!value || !(root = layers_assign(ctx, root, path, value))) return false;
    }
    Text text = text_new(ctx);
    setting_print(&text, root);
    trial->text = text.chars;
    return true;
}

// The scenario as text, without one assignment or NONE. NULL if the rest do not apply.
static const char *outcome(Context *ctx, Setting *root, Names assignments, size_t left_out) {
    Trial trial = {root, assignments, left_out, NULL};
    context_catch(context_child(ctx), print_outcome, &trial);
    return trial.text;
}

// Having the same path is not enough to be needless: groups merge, and a setting keeps the place where it was first
// made, which orders dimensions and interventions. So one goes only if the scenario reads the same without it.
Names assignments_with(Context *ctx, Setting *root, Names earlier, const char *assignment) {
    const char *lead = string_format(ctx, "%.*s=", (int)strcspn(assignment, "="), assignment);
    Names all = {0};
    for (size_t i = 0; i < earlier.count; i++) names_add(ctx, &all, earlier.of[i]);
    names_add(ctx, &all, assignment);
    const char *wanted = NULL;
    for (size_t i = earlier.count; i--;) {
        if (!string_starts(all.of[i], lead)) continue;
        if (!wanted && !(wanted = outcome(ctx, root, all, NONE))) break;
        const char *without = outcome(ctx, root, all, i);
        if (without && !strcmp(without, wanted))
            memmove((void *)(all.of + i), all.of + i + 1, (--all.count - i) * sizeof *all.of);
    }
    return all;
}
