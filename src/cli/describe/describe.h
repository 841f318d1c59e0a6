// The man page and bash completion, written at build time from the tables of commands and flags.
#ifndef STIMIX_CLI_DESCRIBE_H
#define STIMIX_CLI_DESCRIBE_H

#include "cli/cli.h"

// `shared` is the folder that the scenarios and the manual are installed under, such as /usr/share.
void describe_man_page(Text *text, const char *shared);
void describe_completion(Text *text);

#endif
