// A file's settings as a tree in which each one remembers where it was written.
#ifndef STIMIX_SCENARIO_SETTING_H
#define STIMIX_SCENARIO_SETTING_H

#include "base/text.h"

typedef enum {
    SETTING_GROUP,
    SETTING_LIST,
    SETTING_NUMBER,
    SETTING_TEXT,
    SETTING_FLAG,
    SETTING_BROKEN, // already refused; later stages pass over it without a second error
} SettingKind;

typedef struct Setting {
    SettingKind kind;
    const char *name; // NULL inside a list
    Origin origin;
    double number;          // also a flag's 0 or 1
    const char *text;       // also a number's spelling, since the level 01 is not the level 1
    const Source *contents; // of the CSV file that this setting names, once it is read
    struct Setting **items;
    size_t count;
} Setting;

// Parses libconfig text into a group. NULL on error.
Setting *setting_parse(Context *ctx, const Source *source);
// Writes a group's settings as text that parses to the same tree.
void setting_print(Text *out, const Setting *group);

Setting *setting_new(Context *ctx, SettingKind kind, const char *name, Origin origin);
Setting *setting_new_text(Context *ctx, const char *name, const char *text, Origin origin);
Setting *setting_new_number(Context *ctx, const char *name, double number, Origin origin);
// A copy with its own list of the same items.
Setting *setting_copy(Context *ctx, const Setting *setting);
// Appends to a list. In a group, it replaces the setting of the same name.
void setting_put(Context *ctx, Setting *parent, Setting *item);
void setting_remove(Setting *group, const char *name);

// These accept a NULL parent, and give NULL or nothing for a setting that is absent.
Setting *setting_get(const Setting *group, const char *name);
Setting *setting_at_path(const Setting *group, Names path);
const char *setting_text(const Setting *group, const char *name, const char *otherwise);
Names setting_keys(Context *ctx, const Setting *group);
// A list's items; one item alone counts as a list of one.
size_t setting_length(const Setting *list);
const Setting *setting_item(const Setting *list, size_t index);
Names setting_names(Context *ctx, const Setting *list);

static inline bool setting_usable(const Setting *setting) { return setting && setting->kind != SETTING_BROKEN; }
// Refuses an absent setting, showing `example`. NULL if it is absent or broken.
const Setting *setting_require(Context *ctx, const Setting *group, const char *name, const char *example);
// The same for a group, which must not be empty either.
const Setting *setting_require_some(Context *ctx, const Setting *group, const char *name, const char *example);
// The index among `choices` of a text setting, in any letter case. `otherwise` if it is absent; NONE if it is wrong.
size_t setting_choice(Context *ctx, const Setting *setting, Names choices, const char *what, size_t otherwise);
// A whole number from `least` to `most`. `*number` is left alone if the setting is absent.
bool setting_whole(Context *ctx, const Setting *setting, double least, double most, size_t *number);
// Refuses each of the space-separated `names` that the group holds, giving `why`.
bool setting_forbid(Context *ctx, const Setting *group, const char *names, const char *why);

#endif
