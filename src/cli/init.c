// `init`, and the templates that it writes.
#include "base/file.h"
#include "cli/cli.h"
#include "cli/templates.h"

#include <string.h>
#include <unistd.h>

extern const char EMBEDDED_SIS_CFG[], EMBEDDED_HPV_CFG[], EMBEDDED_MIXING_CFG[], EMBEDDED_HIV_PREP_CFG[],
    EMBEDDED_CHLAMYDIA_SCREENING_CFG[], EMBEDDED_CADOSCH_MG_CFG[], EMBEDDED_GONOVAX_CFG[], EMBEDDED_GRANICH_HIV_CFG[],
    EMBEDDED_KNIGHT_TURNOVER_CFG[], EMBEDDED_REICHERT_ANTIBIOTICS_CFG[], EMBEDDED_DENMARK_CSV[], EMBEDDED_FRANCE_CSV[],
    EMBEDDED_SWEDEN_CSV[];

typedef struct {
    const char *name, *text;
} DataFile;

static const DataFile RESISTANCE_COUNTS[] = {{"denmark.csv", EMBEDDED_DENMARK_CSV},
                                             {"france.csv", EMBEDDED_FRANCE_CSV},
                                             {"sweden.csv", EMBEDDED_SWEDEN_CSV},
                                             {0}};

static const struct {
    const char *name, *text, *about;
    bool published;
    const DataFile *data; // written beside the scenario
} TEMPLATES[] = {
    {"sis", EMBEDDED_SIS_CFG, .about = "one group, and faster care"},
    {"hpv", EMBEDDED_HPV_CFG, .about = "vaccination at school, by sex, activity and age"},
    {"mixing", EMBEDDED_MIXING_CFG, .about = "one population under several mixing matrices"},
    {"hiv_prep", EMBEDDED_HIV_PREP_CFG, .about = "HIV with PrEP, and steady and casual partners"},
    {"chlamydia_screening", EMBEDDED_CHLAMYDIA_SCREENING_CFG, .about = "screening and partner notification"},
    {"cadosch_mg", EMBEDDED_CADOSCH_MG_CFG, "resistance in M. genitalium (Cadosch et al. 2020)", true,
     RESISTANCE_COUNTS},
    {"gonovax", EMBEDDED_GONOVAX_CFG, "gonorrhoea vaccination (Whittles et al. 2022)", .published = true},
    {"granich_hiv", EMBEDDED_GRANICH_HIV_CFG, "test and treat for HIV (after Granich et al. 2009)", .published = true},
    {"knight_turnover", EMBEDDED_KNIGHT_TURNOVER_CFG, "turnover among risk groups (Knight et al. 2020)",
     .published = true},
    {"reichert_antibiotics", EMBEDDED_REICHERT_ANTIBIOTICS_CFG, "a new drug for gonorrhoea (Reichert et al. 2023)",
     .published = true},
};

Names template_names(Context *ctx) {
    Names names = {0};
    for (size_t i = 0; i < COUNT_OF(TEMPLATES); i++) names_add(ctx, &names, TEMPLATES[i].name);
    return names;
}

// The first word names a template if a file follows it, or if it has no ending or folder and --template is not given.
static size_t choose_template(Context *ctx, const Arguments *arguments, const char **path) {
    Names names = template_names(ctx);
    Names words = arguments->operands;
    bool flagged = given(arguments, OPTION_TEMPLATE);
    const char *first = words.count ? words.of[0] : "";
    bool is_path =
        !first[0] || strpbrk(first, "./") || (names_find_alike(names, first) == NONE && !access(first, F_OK));
    bool named = words.count == 2 || (!flagged && !is_path);
    if (named && flagged) {
        refuse(ctx, NOWHERE, "with --template, 'init' takes only FILE, so '%s' is one word too many", words.of[0]);
        return NONE;
    }
    const char *name = named ? words.of[0] : option_value(arguments, OPTION_TEMPLATE, names.of[0]);
    size_t chosen = names_find_alike(names, name);
    if (chosen == NONE) {
        const char *nearest = names_nearest(names, name);
        refuse(ctx, NOWHERE, "unknown template '%s'; %sthe choices are %s%s", name,
               nearest ? string_format(ctx, "did you mean '%s'? In all, ", nearest) : "", names_join(ctx, names, ", "),
               named && words.count == 1 ? string_format(ctx, ". To name the file, write %s.cfg", name) : "");
        return NONE;
    }
    *path = words.count > (size_t)named ? words.of[named] : string_format(ctx, "%s.cfg", names.of[chosen]);
    return chosen;
}

static const char *path_of_data(Context *ctx, const char *scenario, const DataFile *file) {
    const char *slash = strrchr(scenario, '/');
    return string_format(ctx, "%.*s%s", slash ? (int)(slash + 1 - scenario) : 0, scenario, file->name);
}

// A file of that name may be the user's own data, or an earlier copy, and stays in either case.
static bool write_data(Context *ctx, const char *scenario, const DataFile *files, Output output) {
    for (const DataFile *file = files; file && file->name; file++) {
        const char *path = path_of_data(ctx, scenario, file);
        bool exists = access(path, F_OK) == 0;
        if (!exists && !file_write_new(ctx, path, file->text, strlen(file->text))) return false;
        output_note(ctx, output, exists ? "Kept %s, which was there already." : "Wrote its data, %s.", path);
    }
    return true;
}

static void list_templates(Context *ctx, Output output) {
    output_note(ctx, output, "%s", "For another start, run stimix init TEMPLATE with one of these:");
    for (size_t i = 0; i < COUNT_OF(TEMPLATES); i++)
        output_note(ctx, output, "  %-22s%s", TEMPLATES[i].name, TEMPLATES[i].about);
}

static bool init(Context *ctx, const Arguments *arguments) {
    const char *path = NULL;
    size_t chosen = choose_template(ctx, arguments, &path);
    if (chosen == NONE) return false;
    if (!path[0]) return refuse(ctx, NOWHERE, "the path is empty; name a file");
    if (!file_write_new(ctx, path, TEMPLATES[chosen].text, strlen(TEMPLATES[chosen].text))) return false;
    output_note(ctx, arguments->output, "Wrote %s, from the template '%s'. %s", path, TEMPLATES[chosen].name,
                TEMPLATES[chosen].published ? "Its header credits the authors, and says which values are theirs."
                                            : "Its values are illustrative: edit them.");
    if (!write_data(ctx, path, TEMPLATES[chosen].data, arguments->output)) return false;
    if (!arguments->operands.count && !given(arguments, OPTION_TEMPLATE)) list_templates(ctx, arguments->output);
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
    "Writes a commented scenario that runs as it is, with any data beside it. The file takes the template's name "
    "unless\n"
    "FILE names another, and never replaces one that exists. The illustrative templates are sis (the default), hpv,\n"
    "mixing, hiv_prep and chlamydia_screening. The published models are cadosch_mg, gonovax, granich_hiv,\n"
    "knight_turnover and reichert_antibiotics. With no TEMPLATE or FILE, it also says what each is about.",
    "stimix init hpv my_study.cfg",
    init};
