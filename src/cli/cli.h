// The program: from a command line to a command, and from there to the terminal.
#ifndef STIMIX_CLI_CLI_H
#define STIMIX_CLI_CLI_H

#include "commands/command.h"

// Ends in NULL.
extern const Command *const COMMANDS[];
extern const Command COMMAND_INIT;

// Runs a command line, prints its messages and returns the exit status. A `silent` program prints nothing.
int cli_main(int count, char **words, Runners runners, bool silent);
// `command` is NULL for the list of commands.
const char *help_text(Context *ctx, const Command *command);

// The terminal.
void terminal_prepare(Context *ctx, bool silent);
void terminal_write(const char *bytes, size_t length);
// Prints the new messages on standard error.
void terminal_show_messages(Context *ctx);
void terminal_show_timing(const char *phase, double seconds);
// Whether standard output is a terminal, and whether it may have colour.
bool terminal_is_interactive(void);
bool terminal_has_colour(void);
// False if standard output could not be written.
bool terminal_finish(Context *ctx);

#endif
