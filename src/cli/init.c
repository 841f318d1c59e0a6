#include "base/file.h"
#include "cli/command.h"
#include "cli/templates.h"

#include <string.h>

extern const char EMBEDDED_SIS_CFG[], EMBEDDED_HPV_CFG[], EMBEDDED_MIXING_CFG[];

static const struct {
    const char *name, *text;
} TEMPLATES[] = {{"sis", EMBEDDED_SIS_CFG}, {"hpv", EMBEDDED_HPV_CFG}, {"mixing", EMBEDDED_MIXING_CFG}};

Names template_names(Context *ctx) {
    Names names = {0};
    for (size_t i = 0; i < COUNT_OF(TEMPLATES); i++) names_add(ctx, &names, TEMPLATES[i].name);
    return names;
}

// The first word names a template if a file follows it, or if it is a template's name and --template is not given.
static size_t choose_template(Context *ctx, const Arguments *arguments, const char **path) {
    Names names = template_names(ctx);
    Names words = arguments->operands;
    bool flagged = given(arguments, OPTION_TEMPLATE);
    bool named = words.count == 2 || (words.count && !flagged && names_find_alike(names, words.of[0]) != NONE);
    if (named && flagged) {
        refuse(ctx, NOWHERE, "with --template, 'init' takes only FILE, so '%s' is one word too many", words.of[0]);
        return NONE;
    }
    const char *name = named ? words.of[0] : option_value(arguments, OPTION_TEMPLATE, names.of[0]);
    size_t chosen = names_require(ctx, NOWHERE, names, name, "template");
    if (chosen == NONE) return NONE;
    *path = words.count > (size_t)named ? words.of[named] : string_format(ctx, "%s.cfg", names.of[chosen]);
    return chosen;
}

static bool init(Context *ctx, const Arguments *arguments) {
    const char *path = NULL;
    size_t chosen = choose_template(ctx, arguments, &path);
    if (chosen == NONE) return false;
    if (!path[0]) return refuse(ctx, NOWHERE, "the path is empty; name a file");
    if (!file_write_new(ctx, path, TEMPLATES[chosen].text, strlen(TEMPLATES[chosen].text))) return false;
    output_note(ctx, arguments->output, "Wrote %s, from the template '%s'. Its values are illustrative: edit them.",
                path, TEMPLATES[chosen].name);
    output_note(ctx, arguments->output, "Next: stimix run %s%s", path[0] == '-' ? "./" : "", shell_word(ctx, path));
    return true;
}

const Command COMMAND_INIT = {
    "init",
    "[TEMPLATE] [FILE]",
    0,
    2,
    TAKES(TEMPLATE),
    "write a scenario to start from",
    "Writes a short, commented scenario that runs as it is. The templates are sis (the default: one group, and faster\n"
    "care), hpv (vaccination at school, by sex, activity and age) and mixing (one population under several mixing\n"
    "matrices). The file takes the template's name unless FILE names another, and never replaces one that exists.",
    "stimix init hpv my_study.cfg",
    init};
