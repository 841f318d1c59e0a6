// The scenarios that `stimix init` writes.
#ifndef STIMIX_CLI_TEMPLATES_H
#define STIMIX_CLI_TEMPLATES_H

#include "base/text.h"

// The default comes first.
Names template_names(Context *ctx);

#endif
