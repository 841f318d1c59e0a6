#include "scenario/layers.h"

#include "base/file.h"
#include "base/limits.h"
#include "scenario/repeat.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

static bool merges(const Field *field) { return field && field->inner && field->kind != FIELD_CHOICE; }

// `csv` and `data` are two forms of one setting, so each takes the other's place.
static void remove_other_form(Setting *group, const Field *field, const char *name) {
    if (!field || field->kind != FIELD_GROUP) return;
    if (!strcmp(name, "csv")) setting_remove(group, "data");
    if (!strcmp(name, "data")) setting_remove(group, "csv");
}

Setting *layers_merge(Context *ctx, const Setting *under, Setting *over, const Field *field) {
    if (!under || !merges(field) || under->kind != SETTING_GROUP || over->kind != SETTING_GROUP) return over;
    Setting *merged = setting_copy(ctx, under);
    if (!over->name) merged->origin = over->origin;
    for (size_t i = 0; i < over->count; i++) {
        Setting *member = over->items[i];
        if (strcmp(member->name, "data") != 0 || !setting_get(over, "csv"))
            remove_other_form(merged, field, member->name);
        setting_put(ctx, merged,
                    layers_merge(ctx, setting_get(under, member->name), member, schema_inside(field, member->name)));
    }
    return merged;
}

typedef struct {
    struct Layer {
        const char *path;
        const Source *source;
        Setting *tree; // NULL while the files that it extends are being read
    } * files;
    size_t count;
} Layers;

// Where two files extend one base, the later brings the base's values back over the earlier's changes.
static void warn_undone(Context *ctx, const Setting *under, const Setting *over, const Field *field,
                        const Layers *earlier, const char *later) {
    if (!under || under == over) return;
    if (merges(field) && under->kind == SETTING_GROUP && over->kind == SETTING_GROUP) {
        for (size_t i = 0; i < over->count; i++)
            warn_undone(ctx, setting_get(under, over->items[i]->name), over->items[i],
                        schema_inside(field, over->items[i]->name), earlier, later);
        return;
    }
    if (under->origin.source == over->origin.source || !strcmp(over->name, "title") ||
        !strcmp(over->name, "description"))
        return;
    for (size_t i = 0; i < earlier->count; i++)
        if (earlier->files[i].source == over->origin.source)
            warn(ctx, under->origin,
                 "this '%s' is lost: '%s' comes later in 'extends', and brings back the value in '%s'; have one of the "
                 "two files extend the other",
                 over->name, later, earlier->files[i].path);
}

static Setting *read_layers(Context *ctx, Layers *seen, const char *path, Origin named_at, size_t depth) {
    for (size_t i = 0; i < seen->count; i++) {
        if (!path_same_file(seen->files[i].path, path)) continue;
        if (!seen->files[i].tree)
            refuse(ctx, named_at, "'extends' makes a cycle: '%s' already extends this file; remove one link", path);
        return seen->files[i].tree;
    }
    if (depth > MAX_NESTING) {
        refuse(ctx, named_at, "'extends' is nested deeper than the limit of %d files", MAX_NESTING);
        return NULL;
    }
    Setting *own = schema_read(ctx, path, named_at, &SCENARIO_FIELD);
    const Setting *extends = setting_get(own, "extends");
    if (!own || (extends && !setting_usable(extends))) return NULL;
    size_t self = seen->count;
    APPEND(ctx, seen->files, seen->count, (struct Layer){path, own->origin.source, NULL});
    Setting *under = NULL;
    for (size_t i = 0; i < setting_length(extends); i++) {
        const Setting *item = setting_item(extends, i);
        const char *found = path_beside(ctx, item->origin, item->text);
        size_t before = seen->count;
        Setting *layer = found ? read_layers(ctx, seen, found, item->origin, depth + 1) : NULL;
        if (!layer) return NULL;
        warn_undone(ctx, under, layer, &SCENARIO_FIELD, &(Layers){seen->files + self + 1, before - self - 1},
                    item->text);
        under = layers_merge(ctx, under, layer, &SCENARIO_FIELD);
    }
    setting_remove(own, "extends");
    return seen->files[self].tree = layers_merge(ctx, under, own, &SCENARIO_FIELD);
}

Setting *layers_read(Context *ctx, const char *path) { return read_layers(ctx, &(Layers){0}, path, NOWHERE, 0); }

Names layers_parse_path(Context *ctx, const char *path) {
    bool bare = !strchr(path, '.') && !schema_inside(&SCENARIO_FIELD, path);
    return names_split(ctx, bare ? string_format(ctx, "parameters.%s", path) : path, '.');
}

// The shell has taken the quotes off, so whatever is not a number, a flag, a list or a group is text.
static bool is_bare_text(const char *value) {
    if (value[0] && strchr("\"[{", value[0])) return false;
    if (value[0] == '(') return strpbrk(value, ",\"") == NULL || strstr(value, "min(") || strstr(value, "max(");
    char *end = NULL;
    (void)strtod(value, &end);
    return (end == value || *end) && !string_alike(value, "true") && !string_alike(value, "false");
}

Setting *layers_parse_assignment(Context *ctx, const char *assignment, Names *path) {
    const Source *source = source_decode(ctx, "--set", assignment, strlen(assignment));
    if (!source) return NULL;
    Origin origin = {source, 1, 1};
    const char *equals = strchr(source->text, '=');
    const char *value = equals ? string_trim(string_format(ctx, "%s", equals + 1)) : "";
    if (!value[0]) {
        refuse(ctx, origin, "--set takes PATH=VALUE, such as --set duration=\"3 months\"");
        return NULL;
    }
    *path = layers_parse_path(ctx, string_trim(string_copy(ctx, source->text, (size_t)(equals - source->text))));
    if (is_bare_text(value)) return setting_new_text(ctx, NULL, value, origin);
    const char *text = string_format(ctx, "value = %s", value);
    const Setting *parsed = setting_parse(ctx, source_decode(ctx, "--set", text, strlen(text)));
    if (parsed && parsed->count > 1) refuse(ctx, origin, "--set takes one value; give it once for each setting");
    if (!parsed || parsed->count > 1) return NULL;
    parsed->items[0]->origin = origin;
    return parsed->items[0];
}

static Setting *assign(Context *ctx, const Setting *group, Names path, Setting *value, const Field *field) {
    Setting *copy = group && group->kind == SETTING_GROUP ? setting_copy(ctx, group)
                                                          : setting_new(ctx, SETTING_GROUP, NULL, value->origin);
    const Field *inner = field ? schema_inside(field, path.of[0]) : NULL;
    const Setting *old = setting_get(group, path.of[0]);
    Setting *member = path.count > 1 ? assign(ctx, old, (Names){path.of + 1, path.count - 1}, value, inner) : value;
    member->name = path.of[0];
    remove_other_form(copy, field, member->name);
    setting_put(ctx, copy, path.count > 1 ? member : layers_merge(ctx, old, member, inner));
    return copy;
}

// A slip in a parameter's name would otherwise make a new parameter, and change nothing.
static bool check_parameter_exists(Context *ctx, const Setting *root, Names path, Origin origin) {
    size_t skip = path.count > 2 && !strcmp(path.of[0], "arms") ? 2 : 0;
    if (path.count < skip + 2 || strcmp(path.of[skip], "parameters") != 0) return true;
    Names known = setting_keys(ctx, setting_get(root, "parameters"));
    const Setting *arms = setting_get(root, "arms");
    for (size_t a = 0; arms && a < arms->count; a++) {
        Names more = setting_keys(ctx, setting_get(arms->items[a], "parameters"));
        for (size_t i = 0; i < more.count; i++) names_add(ctx, &known, more.of[i]);
    }
    const char *name = path.of[skip + 1];
    if (names_find(known, name) == NONE && !repeat_add_names(ctx, setting_get(root, "repeat"), &known)) return false;
    return names_find(known, name) != NONE ||
           refuse(ctx, origin, "unknown parameter '%s'; %s", name, names_advice(ctx, known, name));
}

static bool check_path(Context *ctx, const Setting *root, Names path, Origin origin) {
    static const char NAME_LETTERS[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-";
    for (size_t i = 0; i < path.count; i++) {
        const char *name = path.of[i];
        if (i >= MAX_NESTING || !isalpha((unsigned char)name[0]) || name[strspn(name, NAME_LETTERS)])
            return refuse(ctx, origin, "'%s' is not a path; write names with dots between, such as mixing.model",
                          names_join(ctx, path, "."));
    }
    if (!strcmp(path.of[0], "extends")) return refuse(ctx, origin, "'extends' can be set only in a file");
    const Setting *arms = setting_get(root, "arms");
    if (path.count > 2 && !strcmp(path.of[0], "arms") && !setting_get(arms, path.of[1]))
        return refuse(ctx, origin, "unknown arm '%s'; %s", path.of[1],
                      names_advice(ctx, setting_keys(ctx, arms), path.of[1]));
    bool shared = setting_at_path(root, (Names){path.of, path.count > 2 ? 2 : path.count});
    for (size_t a = 0; arms && a < arms->count; a++) {
        if (!setting_at_path(arms->items[a], path)) continue;
        const char *advice = string_format(ctx, "the arm '%s' sets this itself; to change it there, write arms.%s.%s",
                                           arms->items[a]->name, arms->items[a]->name, names_join(ctx, path, "."));
        if (!shared && !strcmp(path.of[0], "interventions")) return refuse(ctx, origin, "%s", advice);
        warn(ctx, origin, "%s", advice);
    }
    return check_parameter_exists(ctx, root, path, origin);
}

Setting *layers_assign(Context *ctx, const Setting *root, Names path, Setting *value) {
    if (!check_path(ctx, root, path, value->origin)) return NULL;
    // The new part is checked alone, since a check mends what it refuses and `root` is shared.
    if (!schema_check(ctx, assign(ctx, NULL, path, value, NULL), &SCENARIO_FIELD)) return NULL;
    return layers_place(ctx, root, path, value);
}

Setting *layers_place(Context *ctx, const Setting *root, Names path, Setting *value) {
    return assign(ctx, root, path, value, &SCENARIO_FIELD);
}

size_t layers_merging_depth(Names path) {
    size_t depth = 0;
    for (const Field *field = &SCENARIO_FIELD; depth < path.count && merges(field); depth++)
        field = schema_inside(field, path.of[depth]);
    return depth;
}

typedef struct {
    Arm *arms;
    Names names;
    const Setting *group;
    bool *open;
} ArmList;

static bool resolve_arm(Context *ctx, ArmList *list, size_t index, size_t depth) {
    Arm *arm = &list->arms[index];
    if (arm->own) return true;
    Setting *own = setting_copy(ctx, list->group->items[index - 1]);
    if (list->open[index] || depth > MAX_NESTING)
        return refuse(ctx, own->origin, "the arm '%s' %s", arm->name,
                      list->open[index] ? "extends itself through a cycle; remove one link"
                                        : "is nested deeper than the limit of 64 'extends'");
    list->open[index] = true;
    const Setting *extends = setting_get(own, "extends");
    Setting *under = NULL;
    for (size_t i = 0; i < setting_length(extends); i++) {
        size_t parent = setting_choice(ctx, setting_item(extends, i), list->names, "arm", NONE);
        if (parent == NONE || !resolve_arm(ctx, list, parent, depth + 1)) return false;
        under = layers_merge(ctx, under, setting_copy(ctx, list->arms[parent].own), &SCENARIO_FIELD);
        for (size_t a = 0; a < list->names.count; a++) arm->extends[a] |= list->arms[parent].extends[a];
    }
    const Setting *compare_to = setting_get(own, "compare_to");
    arm->compare_to = setting_choice(ctx, compare_to, list->names, "arm", 0);
    if (arm->compare_to == index)
        return refuse(ctx, compare_to->origin, "an arm cannot be compared to itself; name another");
    setting_remove(own, "extends");
    setting_remove(own, "compare_to");
    arm->title = setting_text(own, "title", arm->name);
    setting_remove(own, "title");
    own->kind = SETTING_GROUP;
    arm->own = own = layers_merge(ctx, under, own, &SCENARIO_FIELD);
    arm->root = layers_merge(ctx, list->arms[0].root, own, &SCENARIO_FIELD);
    return arm->compare_to != NONE;
}

Arm *layers_arms(Context *ctx, const Setting *root, size_t *count) {
    ArmList list = {.group = setting_get(root, "arms")};
    *count = 1 + (list.group ? list.group->count : 0);
    list.arms = NEW(ctx, Arm, *count);
    list.open = NEW(ctx, bool, *count);
    for (size_t a = 0; a < *count; a++) {
        const Setting *written = a ? list.group->items[a - 1] : root;
        list.arms[a] =
            (Arm){.name = a ? written->name : "baseline", .origin = written->origin, .extends = NEW(ctx, bool, *count)};
        list.arms[a].extends[0] = list.arms[a].extends[a] = true;
        if (a && string_alike(written->name, "baseline")) {
            refuse(ctx, written->origin, "'baseline' is the scenario without any arm; give this arm another name");
            return NULL;
        }
        names_add(ctx, &list.names, list.arms[a].name);
    }
    list.arms[0].root = root;
    list.arms[0].title = list.arms[0].name;
    list.arms[0].own = setting_new(ctx, SETTING_GROUP, NULL, root->origin);
    for (size_t a = 1; a < *count; a++)
        if (!resolve_arm(ctx, &list, a, 0)) return NULL;
    return list.arms;
}
