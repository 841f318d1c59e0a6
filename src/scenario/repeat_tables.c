// CSV tables are read before `repeat` is written out, so that the stored scenario needs no file. One whose path or
// column holds a key therefore first becomes a table by that key, with a CSV table for each label.
#include "scenario/repeat.h"
#include "scenario/repeat_keys.h"

#include <string.h>

static const char *const KEYED[] = {"csv", "column"};

// `around` has a label for each key that an enclosing member fixes. `chosen` has those of the tables above this one.
static Setting *split_table(Keys *keys, Setting *table, const Fixed *around, const Fixed *chosen) {
    Context *ctx = keys->ctx;
    const char *text =
        string_format(ctx, "%s %s", setting_text(table, KEYED[0], ""), setting_text(table, KEYED[1], ""));
    Combinations held = keys_combinations(keys, chosen, text, table->origin);
    size_t key = NONE;
    for (size_t k = held.key_count; k--;)
        if (around->label[held.key[k]]) key = held.key[k];
    if (!keys_spend(keys, (double)strlen(text), table->origin)) return table;
    if (key == NONE) {
        Setting *result = setting_copy(ctx, table);
        for (size_t i = 0; i < COUNT_OF(KEYED); i++) {
            const Setting *own = setting_get(table, KEYED[i]);
            if (own && own->kind == SETTING_TEXT)
                setting_put(
                    ctx, result,
                    setting_new_text(ctx, own->name, keys_in_text(keys, chosen, own->text, own->origin), own->origin));
        }
        return result;
    }
    Setting *values = setting_new(ctx, SETTING_LIST, "values", table->origin);
    for (size_t i = 0; i < keys->labels[key].count && !keys->stopped; i++) {
        Fixed each = *chosen;
        each.label[key] = keys->labels[key].of[i];
        Setting *item = setting_copy(ctx, split_table(keys, table, around, &each));
        item->name = NULL;
        setting_put(ctx, values, item);
    }
    Setting *result = setting_new(ctx, SETTING_GROUP, table->name, table->origin);
    setting_put(ctx, result, setting_new_text(ctx, "by", keys->group->items[key]->name, table->origin));
    setting_put(ctx, result, values);
    return result;
}

static Setting *split_within(Keys *keys, Setting *setting, const Field *field, const Fixed *around) {
    if (!field || !setting_usable(setting) || keys->stopped) return setting;
    bool is_value = field->kind == FIELD_VALUE || field->kind == FIELD_VALUES;
    if (is_value && setting_get(setting, "csv")) return split_table(keys, setting, around, &(Fixed){0});
    Setting *result = setting;
    for (size_t i = 0; i < setting->count; i++) {
        Setting *item = setting->items[i];
        if (!item->count) continue;
        bool named_freely = item->name && (field->kind == FIELD_MAP || field->kind == FIELD_MAP_OR_NAMES);
        Combinations all = keys_combinations(keys, around, named_freely ? item->name : "", item->origin);
        Fixed inside = keys_fix(keys, around, &all, 0);
        Setting *split =
            split_within(keys, item, is_value || !item->name ? field : schema_inside(field, item->name), &inside);
        if (split != item && result == setting) result = setting_copy(keys->ctx, setting);
        if (split != item) result->items[i] = split;
    }
    return result;
}

Setting *repeat_split_tables(Context *ctx, Setting *root) {
    const Setting *group = setting_get(root, "repeat");
    Keys keys;
    if (!group) return root;
    if (!keys_read(ctx, group, &keys)) return NULL;
    root = split_within(&keys, root, &SCENARIO_FIELD, &(Fixed){0});
    return keys.stopped ? NULL : root;
}
