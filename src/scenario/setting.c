#include "scenario/setting.h"

#include <math.h>
#include <string.h>

Setting *setting_new(Context *ctx, SettingKind kind, const char *name, Origin origin) {
    Setting *setting = NEW(ctx, Setting, 1);
    *setting = (Setting){.kind = kind, .name = name, .origin = origin};
    return setting;
}

Setting *setting_new_text(Context *ctx, const char *name, const char *text, Origin origin) {
    Setting *setting = setting_new(ctx, SETTING_TEXT, name, origin);
    setting->text = text;
    return setting;
}

Setting *setting_new_number(Context *ctx, const char *name, double number, Origin origin) {
    Setting *setting = setting_new(ctx, SETTING_NUMBER, name, origin);
    setting->number = number;
    return setting;
}

Setting *setting_copy(Context *ctx, const Setting *setting) {
    Setting *copy = context_copy(ctx, setting, 1, sizeof *setting);
    copy->count = 0;
    for (size_t i = 0; i < setting->count; i++) APPEND(ctx, copy->items, copy->count, setting->items[i]);
    return copy;
}

static size_t position(const Setting *group, const char *name) {
    for (size_t i = 0; group && group->kind == SETTING_GROUP && i < group->count; i++)
        if (!strcmp(group->items[i]->name, name)) return i;
    return NONE;
}

void setting_put(Context *ctx, Setting *parent, Setting *item) {
    size_t at = position(parent, item->name);
    if (at == NONE)
        APPEND(ctx, parent->items, parent->count, item);
    else
        parent->items[at] = item;
}

void setting_remove(Setting *group, const char *name) {
    size_t at = position(group, name);
    if (at == NONE) return;
    group->count--;
    for (size_t i = at; i < group->count; i++) group->items[i] = group->items[i + 1];
}

Setting *setting_get(const Setting *group, const char *name) {
    size_t at = position(group, name);
    return group && at != NONE ? group->items[at] : NULL;
}

Setting *setting_at_path(const Setting *group, Names path) {
    Setting *found = NULL;
    for (size_t i = 0; i < path.count; i++) group = found = setting_get(group, path.of[i]);
    return found;
}

const char *setting_text(const Setting *group, const char *name, const char *otherwise) {
    const Setting *setting = setting_get(group, name);
    return setting_usable(setting) && setting->text ? setting->text : otherwise;
}

Names setting_keys(Context *ctx, const Setting *group) {
    Names names = {0};
    for (size_t i = 0; group && group->kind == SETTING_GROUP && i < group->count; i++)
        names_add(ctx, &names, group->items[i]->name);
    return names;
}

size_t setting_length(const Setting *list) {
    if (!setting_usable(list)) return 0;
    return list->kind == SETTING_LIST ? list->count : 1;
}

const Setting *setting_item(const Setting *list, size_t index) {
    return list->kind == SETTING_LIST ? list->items[index] : list;
}

Names setting_names(Context *ctx, const Setting *list) {
    Names names = {0};
    for (size_t i = 0; i < setting_length(list); i++) names_add(ctx, &names, setting_item(list, i)->text);
    return names;
}

const Setting *setting_require(Context *ctx, const Setting *group, const char *name, const char *example) {
    if (!setting_usable(group)) return NULL;
    const Setting *setting = setting_get(group, name);
    if (!setting)
        refuse(ctx, group->origin, "%s needs '%s', such as %s = %s;",
               group->name ? string_format(ctx, "'%s'", group->name) : "this file", name, name, example);
    return setting_usable(setting) ? setting : NULL;
}

const Setting *setting_require_some(Context *ctx, const Setting *group, const char *name, const char *example) {
    const Setting *found = setting_require(ctx, group, name, example);
    if (found && !found->count) refuse(ctx, found->origin, "'%s' is empty; write %s = %s;", name, name, example);
    return found && found->count ? found : NULL;
}

size_t setting_choice(Context *ctx, const Setting *setting, Names choices, const char *what, size_t otherwise) {
    if (!setting) return otherwise;
    return setting_usable(setting) ? names_require(ctx, setting->origin, choices, setting->text, what) : NONE;
}

bool setting_whole(Context *ctx, const Setting *setting, double least, double most, size_t *number) {
    if (!setting) return true;
    if (!setting_usable(setting)) return false;
    double value = setting->number;
    if (setting->kind != SETTING_NUMBER || value != floor(value) || value < least || value > most)
        return refuse(ctx, setting->origin, "'%s' must be a whole number from %.0f to %.0f", setting->name, least,
                      most);
    *number = (size_t)value;
    return true;
}

bool setting_forbid(Context *ctx, const Setting *group, const char *names, const char *why) {
    Names forbidden = names_split(ctx, names, ' ');
    bool ok = true;
    for (size_t i = 0; i < forbidden.count; i++) {
        const Setting *setting = setting_get(group, forbidden.of[i]);
        if (setting) ok = refuse(ctx, setting->origin, "'%s' does not belong here: %s", setting->name, why);
    }
    return ok;
}
