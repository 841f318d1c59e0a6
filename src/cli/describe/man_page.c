// The man page, from the tables of commands and flags.
#include "cli/describe/describe.h"
#include "stimix/version.h"

// Plain text as roff, so that a flag or a quote that is copied from the page works in a shell.
static const char *roff(Context *ctx, const char *plain) {
    Text text = text_new(ctx);
    for (const char *at = plain; *at; at++) {
        if (*at == '.' && (at == plain || at[-1] == '\n')) text_add(&text, "\\&");
        switch (*at) {
        case '\\': text_add(&text, "\\e"); break;
        case '-': text_add(&text, "\\-"); break;
        case '\'': text_add(&text, "\\(aq"); break;
        case '"': text_add(&text, "\\(dq"); break;
        default: text_add_bytes(&text, at, 1);
        }
    }
    return text.chars;
}

static void add_command(Text *text, const Command *command) {
    Context *ctx = text->ctx;
    text_printf(text, ".SS stimix %s %s\n%s\n", command->name, roff(ctx, command->operands),
                roff(ctx, command->details));
    for (size_t i = 0; i < OPTION_COUNT; i++)
        if (command->options & UINT64_C(1) << i)
            text_printf(text, ".TP\n\\fB%s\\-\\-%s\\fR \\fI%s\\fR\n%s\n", i == OPTION_OUTPUT ? "\\-o, " : "",
                        OPTIONS[i].name, OPTIONS[i].value ? OPTIONS[i].value : "", roff(ctx, OPTIONS[i].help));
    text_printf(text, ".PP\nExample:\n.IP\n%s\n", roff(ctx, command->example));
}

void describe_man_page(Text *text, const char *shared) {
    text_add(text, ".TH STIMIX 1 \"\" \"stimix " STIMIX_VERSION "\" \"User Commands\"\n.nh\n.ad l\n"
                   ".SH NAME\nstimix \\- simulate sexually transmitted infections in a structured population\n"
                   ".SH SYNOPSIS\n.B stimix\n.I COMMAND\n[flags]\n.br\n"
                   ".B stimix\n[\\fICOMMAND\\fR]\n.B \\-\\-help\n.br\n.B stimix \\-\\-version\n"
                   ".SH DESCRIPTION\n"
                   "A scenario is a text file that describes a population, who partners whom, the infections, and the\n"
                   "arms to compare. Results go to standard output, and progress and warnings to standard error.\n"
                   "To begin, type\n.B stimix init\nand then\n.BR \"stimix run sis.cfg\" .\n");
    for (const Command *const *command = COMMANDS; *command; command++)
        text_printf(text, ".TP 13\n.B %s\n%s\n", (*command)->name, roff(text->ctx, (*command)->summary));
    text_add(text, ".SH COMMANDS\n");
    for (const Command *const *command = COMMANDS; *command; command++) add_command(text, *command);
    shared = roff(text->ctx, shared);
    text_printf(text,
                ".SH EXIT STATUS\n.TP\n.B 0\nDone.\n.TP\n.B 1\nA computation or a write failed.\n"
                ".TP\n.B 2\nBad usage or input.\n"
                ".SH FILES\n.TP\n.I %s/stimix\n"
                "The shipped scenarios, configs and examples. Paths in the examples above start here.\n"
                ".TP\n.I %s/doc/stimix\nThe manual.\n",
                shared, shared);
}
