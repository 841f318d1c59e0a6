// What a command would print as CSV, kept as a table with typed columns.
#ifndef STIMIX_API_TABLES_H
#define STIMIX_API_TABLES_H

#include "base/table.h"
#include "stimix/stimix.h"

typedef struct Keeper Keeper;

// The table lasts as long as `ctx`, whatever later marks are released.
Keeper *keeper_new(Context *ctx);
Output keeper_output(Keeper *keeper);
// With no columns, if nothing was written.
const stimix_frame *keeper_table(Context *ctx, Keeper *keeper);

#endif
