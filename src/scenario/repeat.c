#include "scenario/repeat.h"

#include "scenario/repeat_keys.h"

#include <stdlib.h>
#include <string.h>

// Members and list items repeat in these. Elsewhere keys only make sums.
static const char *REPEATING[] = {"parameters", "infections", "vaccines", "interventions", "measures", "economics"};
// Text for people, in which a key that is not fixed is an ordinary word.
static const char *PROSE[] = {"title", "currency"};
// A member of one of these groups that has none of these settings cannot stand alone. So it is laid over the repeated
// member of its name, where a whole one would replace it.
static const struct {
    const char *group, *settings[3];
} ESSENTIALS[] = {
    {"infections", {"compartments"}}, {"flows", {"from", "to"}},
    {"vaccines", {"efficacy"}},       {"interventions", {"parameter", "vaccine", "from"}},
    {"measures", {"count"}},
};

typedef struct {
    Keys keys;
    const Dimensions *dimensions;
    // The sections and their members that earlier arms wrote out.
    struct Known {
        const Setting *written;
        Setting *result;
    } * known;
    size_t known_count;
    bool refused;
} Writer;

// Where in the tree a setting is.
typedef struct {
    Fixed fixed;
    size_t depth;
    bool repeats;
    const char *owner; // the flow, intervention or the like that it belongs to
} Place;

// One of the names that a member stands for.
typedef struct {
    Setting *written;
    const char *name;
    Fixed fixed;
    size_t keys;     // in the name as written. The copy with the fewest wins
    size_t position; // in the written-out group
} Copy;

// What a setting takes up in a file, roughly.
static double written_bytes(const Setting *setting) {
    double bytes =
        4 + (double)(setting->name ? strlen(setting->name) : 0) + (double)(setting->text ? strlen(setting->text) : 0);
    for (size_t i = 0; i < setting->count; i++) bytes += written_bytes(setting->items[i]);
    return bytes;
}

static Setting *with_text(Context *ctx, Setting *setting, const char *text) {
    return text == setting->text ? setting : setting_new_text(ctx, setting->name, text, setting->origin);
}

static Setting *without_items(Context *ctx, const Setting *setting) {
    return setting_new(ctx, setting->kind == SETTING_GROUP ? SETTING_GROUP : SETTING_LIST, setting->name,
                       setting->origin);
}

// What did not change stays shared with the tree as written.
static Setting *unless_same(Setting *written, Setting *result) {
    bool same = written->count == result->count;
    for (size_t i = 0; same && i < written->count; i++) same = written->items[i] == result->items[i];
    return same ? written : result;
}

// Appends to a list each name that one item stands for.
static void add_items(Writer *writer, Setting *item, const Place *place, Setting *list) {
    Keys *keys = &writer->keys;
    Combinations all = keys_combinations(keys, &place->fixed, item->text, item->origin);
    if (all.key_count && !keys_spend(keys, (double)all.count * written_bytes(item), item->origin)) return;
    for (size_t i = 0; i < all.count; i++) {
        Fixed fixed = keys_fix(keys, &place->fixed, &all, i);
        const char *text = keys_in_text(keys, &fixed, item->text, item->origin);
        setting_put(keys->ctx, list, text == item->text ? item : setting_new_text(keys->ctx, NULL, text, item->origin));
    }
}

static Setting *write_names(Writer *writer, Setting *names, const Place *place) {
    Setting *list = without_items(writer->keys.ctx, names);
    if (names->kind == SETTING_LIST) {
        for (size_t i = 0; i < names->count; i++) add_items(writer, names->items[i], place, list);
        return unless_same(names, list);
    }
    add_items(writer, names, place, list);
    return list->count == 1 ? with_text(writer->keys.ctx, names, list->items[0]->text) : list;
}

// A setting that takes one name, or prose.
static Setting *write_text(Writer *writer, Setting *setting, const Place *place) {
    Keys *keys = &writer->keys;
    if (names_find((Names){PROSE, COUNT_OF(PROSE)}, setting->name) == NONE) {
        Combinations all = keys_combinations(keys, &place->fixed, setting->text, setting->origin);
        const char *key = all.key_count ? keys->group->items[all.key[0]]->name : NULL;
        if (key)
            refuse(keys->ctx, setting->origin,
                   "'%s' takes one name, but the key %s in '%s' is not fixed here; write one label in its place, or "
                   "rename '%s' as %s_%s to repeat it",
                   setting->name, key, setting->text, place->owner, place->owner, key);
        writer->refused |= key != NULL;
    }
    return with_text(keys->ctx, setting, keys_in_text(keys, &place->fixed, setting->text, setting->origin));
}

// How long the innermost lists of a table or a series must be, or NONE.
static size_t row_length(const Writer *writer, const Setting *table) {
    if (setting_get(table, "times")) return setting_length(setting_get(table, "times"));
    const Setting *by = setting_get(table, "by");
    if (!setting_length(by)) return NONE;
    size_t entry = names_find_alike(dimensions_axis_names(writer->keys.ctx, writer->dimensions),
                                    setting_item(by, setting_length(by) - 1)->text);
    return entry == NONE
               ? NONE
               : axis_dimension(writer->dimensions, dimensions_axis_of(writer->dimensions, entry))->levels.count;
}

// The value that a table by a fixed key has for the key's label. NULL for any other table.
static Setting *entry_by_key(Writer *writer, const Setting *table, const Place *place) {
    Keys *keys = &writer->keys;
    const Setting *by = setting_get(table, "by");
    const Setting *values = setting_get(table, "values");
    if (setting_length(by) != 1 || !setting_usable(values)) return NULL;
    size_t key = names_find(setting_keys(keys->ctx, keys->group), setting_item(by, 0)->text);
    // A key whose labels are dimensions stands for one of those.
    if (key == NONE || !place->fixed.label[key] ||
        names_find_alike(dimensions_axis_names(keys->ctx, writer->dimensions), place->fixed.label[key]) != NONE)
        return NULL;
    Names labels = keys->labels[key];
    const Setting *found = setting_length(values) == labels.count
                               ? setting_item(values, names_find(labels, place->fixed.label[key]))
                               : NULL;
    if (!found || found->kind == SETTING_LIST) {
        writer->refused = true;
        refuse(keys->ctx, values->origin, "a table by the key %s takes one value for each of its labels: %s",
               setting_item(by, 0)->text, names_join(keys->ctx, labels, ", "));
        return NULL;
    }
    Setting *entry = setting_copy(keys->ctx, found);
    entry->name = table->name;
    return entry;
}

// In a table, an item that is one name could be a sum or several items. It is several if the row is too short without.
static Setting *write_value(Writer *writer, Setting *value, const Place *place, size_t row) {
    Keys *keys = &writer->keys;
    if (value->kind == SETTING_TEXT)
        return with_text(keys->ctx, value, keys_in_expression(keys, &place->fixed, value->text, value->origin));
    if (!value->count || !setting_usable(value)) return value;
    Setting *entry = entry_by_key(writer, value, place);
    if (entry) return write_value(writer, entry, place, NONE);
    Setting *result = without_items(keys->ctx, value);
    bool is_table = value->kind == SETTING_GROUP;
    for (size_t i = 0; i < value->count; i++) {
        Setting *item = value->items[i];
        bool is_text = item->kind == SETTING_TEXT;
        if (is_table && !strcmp(item->name, "values"))
            setting_put(keys->ctx, result, write_value(writer, item, place, row_length(writer, value)));
        else if (is_table && is_text)
            setting_put(keys->ctx, result,
                        with_text(keys->ctx, item, keys_in_text(keys, &place->fixed, item->text, item->origin)));
        else if (is_table)
            setting_put(keys->ctx, result, item);
        else if (is_text && row != NONE && value->count < row && expression_is_name(item->text))
            add_items(writer, item, place, result);
        else
            setting_put(keys->ctx, result, write_value(writer, item, place, row));
    }
    return unless_same(value, result);
}

static Setting *write_group(Writer *writer, Setting *group, const Field *field, const Place *place);

static Setting *write_setting(Writer *writer, Setting *setting, const Field *field, const Place *place) {
    if (!field || !setting_usable(setting) || setting->kind == SETTING_NUMBER || setting->kind == SETTING_FLAG)
        return setting;
    if (field->inner && setting->kind == SETTING_GROUP) return write_group(writer, setting, field, place);
    bool is_text = setting->kind == SETTING_TEXT;
    switch (field->kind) {
    case FIELD_VALUE:
    case FIELD_VALUES:
    case FIELD_NUMBER:
    case FIELD_NUMBERS: return write_value(writer, setting, place, NONE);
    case FIELD_MAP_OR_NAMES:
    case FIELD_NAMES:
        if (!place->repeats) return setting;
        // A flow's `to` is one name, unless it is a group of shares.
        return is_text && !strcmp(field->name, "to") ? write_text(writer, setting, place)
                                                     : write_names(writer, setting, place);
    case FIELD_TEXT:
    case FIELD_NAME:
        if (!strcmp(field->name, "when")) return write_value(writer, setting, place, NONE);
        return place->repeats && is_text ? write_text(writer, setting, place) : setting;
    default: return setting;
    }
}

static Setting *write_copy(Writer *writer, const Copy *copy, const Field *group, const Place *outer) {
    Context *ctx = writer->keys.ctx;
    Place place = {copy->fixed, outer->depth + 1, outer->repeats, outer->owner};
    if (!outer->owner || (group->kind == FIELD_MAP && group->inner->kind == FIELD_GROUP))
        place.owner = copy->written->name;
    if (!outer->depth) place.repeats = names_find((Names){REPEATING, COUNT_OF(REPEATING)}, copy->name) != NONE;
    if (!outer->depth && !strcmp(copy->name, "arms")) return copy->written;
    bool shared = outer->depth < 2;
    for (size_t i = 0; shared && i < writer->known_count; i++)
        if (writer->known[i].written == copy->written && !strcmp(writer->known[i].result->name, copy->name))
            return writer->known[i].result;
    Setting *result = write_setting(writer, copy->written, schema_inside(group, copy->written->name), &place);
    if (copy->name != copy->written->name) {
        result = setting_copy(ctx, result);
        result->name = copy->name;
    }
    if (shared && result != copy->written)
        APPEND(ctx, writer->known, writer->known_count, (struct Known){copy->written, result});
    return result;
}

// Every name that a group's members stand for, in order. NULL past a limit.
static Copy *list_copies(Writer *writer, const Setting *group, bool repeats, const Place *place, size_t *count) {
    Keys *keys = &writer->keys;
    Copy *copies = NULL;
    for (size_t m = 0; m < group->count && !keys->stopped; m++) {
        Setting *member = group->items[m];
        size_t held = repeats ? keys_count(keys, member->name) : 0;
        Combinations all = keys_combinations(keys, &place->fixed, held ? member->name : "", member->origin);
        if (all.key_count && !keys_spend(keys, (double)all.count * written_bytes(member), member->origin)) break;
        for (size_t i = 0; i < all.count; i++) {
            Fixed fixed = keys_fix(keys, &place->fixed, &all, i);
            const char *name = held ? keys_in_text(keys, &fixed, member->name, member->origin) : member->name;
            APPEND(keys->ctx, copies, *count, (Copy){member, name, fixed, held, *count});
        }
    }
    return keys->stopped ? NULL : copies;
}

static int compare_sizes(size_t a, size_t b) { return (a > b) - (a < b); }

static int by_position(const void *a, const void *b) {
    return compare_sizes(((const Copy *)a)->position, ((const Copy *)b)->position);
}

static int by_name_and_keys(const void *first, const void *second) {
    const Copy *a = first;
    const Copy *b = second;
    int order = strcmp(a->name, b->name);
    if (!order) order = compare_sizes(a->keys, b->keys);
    return order ? order : by_position(a, b);
}

static bool stands_alone(const Setting *group, const Setting *member) {
    for (size_t e = 0; e < COUNT_OF(ESSENTIALS); e++) {
        if (strcmp(ESSENTIALS[e].group, group->name) != 0) continue;
        bool found = false;
        for (size_t s = 0; s < COUNT_OF(ESSENTIALS[e].settings) && ESSENTIALS[e].settings[s]; s++)
            found |= setting_get(member, ESSENTIALS[e].settings[s]) != NULL;
        return found;
    }
    return true;
}

// What stands for some copies of one name, which come with the fewest keys first.
static Copy choose_copy(Writer *writer, const Setting *group, const Field *field, const Copy *rivals, size_t count) {
    Context *ctx = writer->keys.ctx;
    Copy chosen = rivals[0];
    size_t next = 1;
    for (; next < count; next++) {
        const Copy *rival = &rivals[next];
        if (rival->keys == rival[-1].keys) {
            refuse(ctx, rival->written->origin, "'%s' and '%s' both make '%s'; write that one out, or rename one",
                   rival[-1].written->name, rival->written->name, rival->name);
            writer->refused = true;
        }
        if (stands_alone(group, chosen.written)) break;
        chosen.written = layers_merge(ctx, rival->written, chosen.written, field->inner);
        for (size_t key = 0; key < MAX_REPEAT_KEYS; key++)
            if (!chosen.fixed.label[key]) chosen.fixed.label[key] = rival->fixed.label[key];
    }
    // Interventions act in the order written. Anything else takes the first place of its name, so that an arm which
    // writes out a flow keeps the flows in their order.
    if (!strcmp(group->name, "interventions")) count = next;
    for (size_t i = 1; i < count; i++)
        if (rivals[i].position < chosen.position) chosen.position = rivals[i].position;
    return chosen;
}

// Keeps one copy of each name, and returns how many are left.
static size_t settle_copies(Writer *writer, const Setting *group, const Field *field, Copy *copies, size_t count) {
    qsort(copies, count, sizeof *copies, by_name_and_keys);
    size_t kept = 0;
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && !strcmp(copies[end].name, copies[first].name)) end++;
        copies[kept++] = choose_copy(writer, group, field, copies + first, end - first);
    }
    qsort(copies, kept, sizeof *copies, by_position);
    if (kept <= MAX_GROUP_SETTINGS) return kept;
    writer->keys.stopped = true;
    refuse(writer->keys.ctx, group->origin,
           "written out, '%s' would have %zu settings, past the limit of %d; use fewer keys or labels", group->name,
           kept, MAX_GROUP_SETTINGS);
    return 0;
}

static Setting *write_group(Writer *writer, Setting *group, const Field *field, const Place *place) {
    Context *ctx = writer->keys.ctx;
    bool repeats = place->repeats && (field->kind == FIELD_MAP || field->kind == FIELD_MAP_OR_NAMES);
    size_t count = 0;
    Copy *copies = list_copies(writer, group, repeats, place, &count);
    if (!copies) return group;
    if (repeats) count = settle_copies(writer, group, field, copies, count);
    Setting *result = without_items(ctx, group);
    for (size_t i = 0; i < count; i++)
        APPEND(ctx, result->items, result->count, write_copy(writer, &copies[i], field, place));
    return unless_same(group, result);
}

bool repeat_write_out(Context *ctx, const Dimensions *dimensions, Arm *arms, size_t count) {
    const Setting *group = setting_get(arms[0].root, "repeat");
    if (!group) return true;
    Writer writer = {.dimensions = dimensions};
    if (!keys_read(ctx, group, &writer.keys)) return false;
    for (size_t a = 0; a < count; a++) {
        Setting *root = setting_copy(ctx, arms[a].root);
        // No arm has these of its own, and a key in them is an ordinary word.
        setting_remove(root, "titles");
        setting_remove(root, "description");
        arms[a].root = write_group(&writer, root, &SCENARIO_FIELD, &(Place){0});
    }
    // After an error, a key's only use may be in a setting that was dropped.
    bool sound = !ctx->errors;
    for (size_t key = 0; sound && key < group->count; key++)
        if (!writer.keys.used[key])
            refuse(ctx, group->items[key]->origin,
                   "the key '%s' of 'repeat' is not used; write it in a name, in the same letter case, as in I_%s, or "
                   "remove it",
                   group->items[key]->name, group->items[key]->name);
    return !writer.keys.stopped && !writer.refused;
}

bool repeat_add_names(Context *ctx, const Setting *group, Names *names) {
    Writer writer = {0};
    if (!group) return true;
    if (!keys_read(ctx, group, &writer.keys)) return false;
    Setting *list = setting_new(ctx, SETTING_LIST, NULL, group->origin);
    for (size_t i = 0; i < names->count; i++)
        if (keys_count(&writer.keys, names->of[i]))
            add_items(&writer, setting_new_text(ctx, NULL, names->of[i], group->origin), &(Place){0}, list);
    for (size_t i = 0; i < list->count; i++) names_add(ctx, names, list->items[i]->text);
    return !writer.keys.stopped;
}
