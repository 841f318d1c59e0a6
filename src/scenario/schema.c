#include "scenario/schema.h"

#include "base/file.h"
#include "base/limits.h"

#include <string.h>

static const Field TABLE_FIELD = {"", FIELD_GROUP,
                                  (const Field[]){{"by", FIELD_NAMES, NULL},
                                                  {"values", FIELD_VALUES, NULL},
                                                  {"csv", FIELD_TEXT, NULL},
                                                  {"column", FIELD_NAME, NULL},
                                                  {"times", FIELD_NUMBERS, NULL},
                                                  {"interpolate", FIELD_TEXT, NULL},
                                                  {0}}};

const Field *schema_inside(const Field *field, const char *name) {
    if (field->kind == FIELD_MAP || field->kind == FIELD_MAP_OR_NAMES) return field->inner;
    for (const Field *inner = field->inner; inner && inner->name; inner++)
        if (!strcmp(inner->name, name)) return inner;
    return NULL;
}

static bool wrong_type(Context *ctx, Setting *setting, const char *name, const char *wanted) {
    setting->kind = SETTING_BROKEN;
    setting->count = 0;
    return refuse(ctx, setting->origin, "'%s' must be %s", name, wanted);
}

// A misspelt setting is taken as the nearest name, so that it is not also reported as missing.
static const Field *refuse_unknown(Context *ctx, const Setting *group, Setting *setting, const Field *field) {
    Names known = {0};
    for (const Field *inner = field->inner; inner->name; inner++) names_add(ctx, &known, inner->name);
    if (string_alike(setting->name, "epsilon")) {
        refuse(
            ctx, setting->origin,
            "'epsilon' has two opposite meanings: for Walker and Nold 1 is like with like, and for Garnett and Turner "
            "1 is proportionate. Write 'assortative', the share reserved for one's own level: Walker's epsilon, or 1 "
            "minus Garnett's");
        return NULL;
    }
    if (names_find(known, "compare_to") != NONE && schema_inside(&SCENARIO_FIELD, setting->name)) {
        refuse(ctx, setting->origin, "all arms share '%s'; set it outside 'arms'", setting->name);
        return NULL;
    }
    refuse(ctx, setting->origin, "unknown setting '%s'%s; %s", setting->name,
           group->name ? string_format(ctx, " in '%s'", group->name) : "", names_advice(ctx, known, setting->name));
    const char *nearest = names_nearest(known, setting->name);
    if (!nearest || setting_get(group, nearest)) return NULL;
    setting->name = nearest;
    return schema_inside(field, nearest);
}

static bool check_members(Context *ctx, Setting *group, const Field *field) {
    size_t errors = ctx->errors;
    size_t kept = 0;
    for (size_t i = 0; i < group->count; i++) {
        Setting *member = group->items[i];
        const Field *inner = schema_inside(field, member->name);
        if (!inner) inner = refuse_unknown(ctx, group, member, field);
        if (!inner) continue;
        schema_check(ctx, member, inner);
        group->items[kept++] = member;
    }
    group->count = kept;
    return ctx->errors == errors;
}

static bool check_value(Context *ctx, Setting *setting, const char *name, bool lists) {
    bool ok = true;
    if (setting->kind == SETTING_LIST && lists)
        for (size_t i = 0; i < setting->count; i++) ok &= check_value(ctx, setting->items[i], name, true);
    else if (setting->kind == SETTING_GROUP)
        ok = check_members(ctx, setting, &TABLE_FIELD);
    else if (setting->kind == SETTING_LIST || setting->kind == SETTING_FLAG)
        return wrong_type(ctx, setting, name,
                          "a number, an expression in quotes, or a table such as { by = \"sex\"; values = [1, 2]; }");
    if (!ok) setting->kind = SETTING_BROKEN;
    return ok;
}

static bool is_word(const Setting *setting) { return setting->kind == SETTING_NUMBER || setting->kind == SETTING_TEXT; }

static bool is_word_list(const Setting *setting) {
    for (size_t i = 0; i < setting_length(setting); i++)
        if (!is_word(setting_item(setting, i))) return false;
    return true;
}

bool schema_check(Context *ctx, Setting *setting, const Field *field) {
    if (setting->kind == SETTING_BROKEN) return false;
    const char *name = setting->name;
    if (field->inner && setting->kind == SETTING_GROUP) return check_members(ctx, setting, field);
    switch (field->kind) {
    case FIELD_GROUP:
    case FIELD_CHOICE:
        return wrong_type(
            ctx, setting, name,
            string_format(ctx, "a group, such as { %s = ...; }", field->inner ? field->inner->name : "name"));
    case FIELD_MAP: return wrong_type(ctx, setting, name, "a group of named settings, { name = ...; }");
    case FIELD_VALUE:
    case FIELD_VALUES: return check_value(ctx, setting, name, field->kind == FIELD_VALUES);
    case FIELD_NUMBER: return is_word(setting) || wrong_type(ctx, setting, name, "one number");
    case FIELD_NUMBERS: return is_word_list(setting) || wrong_type(ctx, setting, name, "a list of numbers");
    case FIELD_NAME: return is_word(setting) || wrong_type(ctx, setting, name, "one name in quotes");
    case FIELD_MAP_OR_NAMES:
    case FIELD_NAMES:
        return is_word_list(setting) || wrong_type(ctx, setting, name, "a name in quotes, or a list of them");
    case FIELD_FLAG: return setting->kind == SETTING_FLAG || wrong_type(ctx, setting, name, "true or false");
    case FIELD_DATA_FILE:
    case FIELD_TEXT: return setting->kind == SETTING_TEXT || wrong_type(ctx, setting, name, "text in quotes");
    }
    return true;
}

Setting *schema_read(Context *ctx, const char *path, Origin named_at, const Field *field) {
    const Source *source = source_read(ctx, path, named_at, MAX_SCENARIO_BYTES);
    Setting *root = source ? setting_parse(ctx, source) : NULL;
    if (root) schema_check(ctx, root, field);
    return root;
}
