// libconfig reads whatever the scanner lets through, and what is printed from it reads back the same.
#include "fuzz.h"
#include "scenario/setting.h"

static bool same(const Setting *a, const Setting *b) {
    if (a->kind != b->kind || a->count != b->count || a->number != b->number ||
        (a->text && strcmp(a->text, b->text) != 0))
        return false;
    for (size_t i = 0; i < a->count; i++)
        if (!same(a->items[i], b->items[i])) return false;
    return true;
}

static bool try_source(Context *ctx, const Source *source) {
    const Setting *root = setting_parse(ctx, source);
    if (string_starts(context_first_error(ctx), "libconfig")) abort();
    if (!root) return false;
    Text printed = text_new(ctx);
    setting_print(&printed, root);
    const Source *again = source_decode(ctx, "printed", printed.chars, printed.length);
    const Setting *copy = again ? setting_parse(ctx, again) : NULL;
    if (!copy || !same(root, copy)) abort();
    return true;
}
