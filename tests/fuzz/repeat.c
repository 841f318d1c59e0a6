// Writing out `repeat`. It leaves the tree as written alone, makes no name twice, and makes only names that --set
// knows.
#include "scenario/repeat.h"
#include "fuzz.h"

static void check_names(const Setting *setting) {
    for (size_t i = 0; i < setting->count; i++) {
        if (setting->kind == SETTING_GROUP && i < 200 &&
            setting_get(setting, setting->items[i]->name) != setting->items[i])
            abort();
        if (!setting->items[i]->origin.source) abort();
        check_names(setting->items[i]);
    }
}

static const char *printed(Context *ctx, const Setting *root) {
    Text text = text_new(ctx);
    setting_print(&text, root);
    return text.chars;
}

static bool try_source(Context *ctx, const Source *source) {
    Setting *root = setting_parse(ctx, source);
    if (!root) return false;
    schema_check(ctx, root, &SCENARIO_FIELD);
    Dimensions dimensions;
    if (!dimensions_read(ctx, setting_get(setting_get(root, "population"), "dimensions"), &dimensions)) return false;
    const char *before = ctx->errors ? NULL : printed(ctx, root);
    size_t count = 0;
    const Setting *split = repeat_split_tables(ctx, root);
    Arm *arms = split ? layers_arms(ctx, split, &count) : NULL;
    if (!arms || !repeat_write_out(ctx, &dimensions, arms, count) || !before) return false;
    if (strcmp(before, printed(ctx, root)) != 0) abort();
    for (size_t a = 0; a < count; a++) check_names(arms[a].root);
    Names parameters = setting_keys(ctx, setting_get(root, "parameters"));
    if (!repeat_add_names(ctx, setting_get(root, "repeat"), &parameters)) return false;
    const Setting *written_out = setting_get(arms[0].root, "parameters");
    for (size_t i = 0; written_out && i < written_out->count && i < 200; i++)
        if (names_find(parameters, written_out->items[i]->name) == NONE) abort();
    return true;
}
