// From a command line to a command.
#include "base/file.h"
#include "cli/cli.h"
#include "stimix/version.h"

#include <stdio.h>
#include <string.h>

const Command *const COMMANDS[] = {
    &COMMAND_INIT,      &COMMAND_RUN,    &COMMAND_CHECK,    &COMMAND_EQUILIBRIUM,
    &COMMAND_THRESHOLD, &COMMAND_MIXING, &COMMAND_TABLE,    &COMMAND_COMPARE,
    &COMMAND_ECONOMICS, &COMMAND_REPORT, &COMMAND_FIT,      &COMMAND_SAMPLE,
    &COMMAND_SWEEP,     &COMMAND_MERGE,  &COMMAND_ESTIMATE, NULL,
};

static void add_command_list(Text *text) {
    text_add(text, "stimix simulates sexually transmitted infections in a structured population.\n\nUsage: stimix "
                   "COMMAND [flags]\n\n");
    for (const Command *const *command = COMMANDS; *command; command++)
        text_printf(text, "  %-12s %s\n", (*command)->name, (*command)->summary);
    text_add(text,
             "\n'stimix COMMAND --help' gives its flags and an example, and 'stimix --version' the version.\n"
             "The exit status is 0 when done, 1 if a computation or a write failed, and 2 for bad usage or input.\n");
}

const char *help_text(Context *ctx, const Command *command) {
    Text text = text_new(ctx);
    if (!command) {
        add_command_list(&text);
        return text.chars;
    }
    text_printf(&text, "Usage: stimix %s %s [flags]\n\n%s\n\n", command->name, command->operands, command->details);
    for (size_t i = 0; i < OPTION_COUNT; i++)
        if (command->options & UINT64_C(1) << i)
            text_printf(&text, "  %-20s %s\n",
                        string_format(ctx, "%s--%s %s", i == OPTION_OUTPUT ? "-o, " : "", OPTIONS[i].name,
                                      OPTIONS[i].value ? OPTIONS[i].value : ""),
                        OPTIONS[i].help);
    text_printf(&text, "\nExample:\n  %s\n", command->example);
    return text.chars;
}

static bool print(const char *text) {
    terminal_write(text, strlen(text));
    return true;
}

static const Command *find_command(Context *ctx, const char *name) {
    Names names = {0};
    for (const Command *const *command = COMMANDS; *command; command++) names_add(ctx, &names, (*command)->name);
    size_t found = names_find(names, name);
    if (found == NONE)
        refuse(ctx, NOWHERE, "unknown command '%s'; %s", name,
               strstr(name, ".cfg") ? string_format(ctx, "did you mean 'stimix run %s'?", name)
                                    : names_advice(ctx, names, name));
    return found == NONE ? NULL : COMMANDS[found];
}

typedef struct {
    Names words;
    Runners runners;
} Invocation;

static bool dispatch(Context *ctx, void *argument) {
    const Invocation *invocation = argument;
    Names words = invocation->words;
    if (!words.count) {
        fputs(help_text(ctx, NULL), stderr);
        return refuse(ctx, NOWHERE, "name a command, as in 'stimix run SCENARIO'");
    }
    if (!strcmp(words.of[0], "--version")) return print("stimix " STIMIX_VERSION "\n");
    bool help = names_find(words, "--help") != NONE || names_find(words, "-h") != NONE;
    if (!strcmp(words.of[0], "help")) {
        help = true;
        words = (Names){words.of + 1, words.count - 1};
    }
    if (help && (!words.count || words.of[0][0] == '-')) return print(help_text(ctx, NULL));
    const Command *command = find_command(ctx, words.of[0]);
    if (!command) return false;
    if (help) return print(help_text(ctx, command));
    Arguments arguments = {
        .output = {.write = terminal_write, .interactive = terminal_is_interactive(), .colour = terminal_has_colour()},
        .runners = invocation->runners,
        .host = &(Host){terminal_show_messages, terminal_show_timing}};
    return arguments_parse(ctx, command, (Names){words.of + 1, words.count - 1}, &arguments) &&
           command->run(ctx, &arguments) && context_check_strict(ctx);
}

int cli_main(int count, char **words, Runners runners, bool silent) {
    DiskWait freeing = {0};
    Context ctx = {.freeing = &freeing};
    terminal_prepare(&ctx, silent);
    bool ok = context_guard(&ctx, dispatch,
                            &(Invocation){{(const char **)words + 1, count > 0 ? (size_t)count - 1 : 0}, runners});
    ok &= terminal_finish(&ctx);
    int status = ctx.status != STATUS_OK ? (int)ctx.status : ok ? STATUS_OK : STATUS_FAILED;
    context_free(&ctx);
    if (freeing.waiting) memory_give_back();
    disk_wait_join(&freeing);
    return status;
}
