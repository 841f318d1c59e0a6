// A tree of settings back as text.
#include "scenario/setting.h"

#include <string.h>

enum { LINE_WIDTH = 110 };

static void print_string(Text *out, const char *string) {
    text_add(out, "\"");
    for (; *string; string++) {
        unsigned char byte = (unsigned char)*string;
        if (byte == '"' || byte == '\\')
            text_printf(out, "\\%c", byte);
        else if (byte == '\n')
            text_add(out, "\\n");
        else if (byte < 0x20 || byte == 0x7F)
            text_printf(out, "\\x%02x", byte);
        else
            text_add_bytes(out, string, 1);
    }
    text_add(out, "\"");
}

// Whether the setting still fits in `*room` columns, roughly.
static bool fits(const Setting *setting, long *room) {
    *room -=
        (setting->name ? (long)strlen(setting->name) + 3 : 0) + (setting->text ? (long)strlen(setting->text) : 4) + 3;
    for (size_t i = 0; i<setting->count && * room> 0; i++) fits(setting->items[i], room);
    return *room > 0 && !setting->contents;
}

static void print_value(Text *out, const Setting *setting, int indent);

static void print_member(Text *out, const Setting *setting, int indent) {
    // A CSV file's text goes in its place, so that what is printed needs no other file.
    text_printf(out, "%s = ", setting->contents ? "data" : setting->name);
    if (setting->contents)
        print_string(out, setting->contents->text);
    else
        print_value(out, setting, indent);
    text_add(out, ";");
}

static void print_items(Text *out, const Setting *setting, int indent) {
    bool group = setting->kind == SETTING_GROUP;
    long room = LINE_WIDTH - indent;
    bool one_line = fits(setting, &room) || (!group && setting->count && !setting->items[0]->count);
    text_add(out, group ? "{" : "(");
    for (size_t i = 0; i < setting->count; i++) {
        if (i && !group) text_add(out, ",");
        if (!one_line)
            text_printf(out, "\n%*s", indent + 2, "");
        else if (i || group)
            text_add(out, " ");
        (group ? print_member : print_value)(out, setting->items[i], indent + 2);
    }
    if (!one_line) text_printf(out, "\n%*s", indent, "");
    text_add(out, !group ? ")" : one_line ? " }" : "}");
}

static void print_value(Text *out, const Setting *setting, int indent) {
    if (setting->kind == SETTING_GROUP || setting->kind == SETTING_LIST)
        print_items(out, setting, indent);
    else if (setting->kind == SETTING_TEXT)
        print_string(out, setting->text);
    else if (setting->text)
        text_add(out, setting->text);
    else
        text_add_number(out, setting->number);
}

void setting_print(Text *out, const Setting *group) {
    for (size_t i = 0; i < group->count; i++) {
        print_member(out, group->items[i], 0);
        text_add(out, "\n");
    }
}
