// Bash completion, from the tables of commands and flags.
#include "cli/describe/describe.h"
#include "cli/templates.h"
#include "results/measures.h"

#include <string.h>

// It needs only bash, and not the functions of the bash-completion package.
static const char ENDING[] = "    if [[ -z $valued && $word == -* ]]; then\n"
                             "        choices=$flags files=\n"
                             "    elif [[ -z $valued ]] && ((COMP_CWORD > 2)); then\n"
                             "        choices=\n"
                             "    fi\n"
                             "    mapfile -t COMPREPLY < <(\n"
                             "        compgen -W \"$choices\" -- \"$word\"\n"
                             "        [[ -z $files ]] || compgen -o plusdirs -f -X \"!$files\" -- \"$word\"\n"
                             "    )\n"
                             "}\n"
                             "complete -o filenames -F _stimix stimix stimix-mpi\n";

// Words such as "tracing|survey", which the first operand must be one of.
static const char *first_choices(Context *ctx, const Command *command) {
    const char *first = names_split(ctx, command->operands, ' ').of[0];
    if (strstr(first, "TEMPLATE")) return names_join(ctx, template_names(ctx), " ");
    return strchr(first, '|') ? names_join(ctx, names_split(ctx, first, '|'), " ") : "";
}

static const char *file_pattern(const char *operands) {
    if (strstr(operands, "SCENARIO") || strstr(operands, ".cfg")) return "*.cfg";
    return strstr(operands, "RESULTS") || strstr(operands, ".h5") ? "*.h5" : "*";
}

static void add_commands(Text *text) {
    Context *ctx = text->ctx;
    Names names = {0};
    text_add(text, "    case $command in\n");
    for (const Command *const *command = COMMANDS; *command; command++) {
        names_add(ctx, &names, (*command)->name);
        text_printf(text, "    %s) choices='%s' files='%s' flags='--help", (*command)->name,
                    first_choices(ctx, *command), file_pattern((*command)->operands));
        for (size_t i = 0; i < OPTION_COUNT; i++)
            if ((*command)->options & UINT64_C(1) << i) text_printf(text, " --%s", OPTIONS[i].name);
        text_add(text, "' ;;\n");
    }
    text_printf(text, "    '' | help) choices='%s help' flags='--help --version' ;;\n    esac\n",
                names_join(ctx, names, " "));
}

static void add_flag_values(Text *text) {
    Context *ctx = text->ctx;
    text_add(text, "    case $before in\n");
    for (size_t i = 0; i < OPTION_COUNT; i++) {
        if (!OPTIONS[i].value) continue;
        Names choices = i == OPTION_TEMPLATE  ? template_names(ctx)
                        : i == OPTION_MEASURE ? measure_names(ctx)
                                              : (Names){0};
        text_printf(text, "    %s--%s) valued=1 choices='%s' files='%s' ;;\n", i == OPTION_OUTPUT ? "-o | " : "",
                    OPTIONS[i].name, names_join(ctx, choices, " "), strcmp(OPTIONS[i].value, "FILE") ? "" : "*");
    }
    text_add(text, "    esac\n");
}

void describe_completion(Text *text) {
    text_add(text, "# shellcheck shell=bash\n"
                   "# Bash completion for stimix, generated from its tables of commands and flags.\n"
                   "_stimix() {\n"
                   "    local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD - 1]}\n"
                   "    local command='' choices='' files='' flags='' valued=''\n"
                   "    ((COMP_CWORD == 1)) || command=${COMP_WORDS[1]}\n"
                   "    # Bash makes three words of --flag=value.\n"
                   "    [[ $before != = ]] || before=${COMP_WORDS[COMP_CWORD - 2]}\n"
                   "    [[ $word != = ]] || word=\n");
    add_commands(text);
    add_flag_values(text);
    text_add(text, ENDING);
}
