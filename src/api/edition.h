// A compiled scenario, with all that it was made from. It never changes: a change makes a new one.
#ifndef STIMIX_API_EDITION_H
#define STIMIX_API_EDITION_H

#include "api/shared.h"
#include "study/study.h"

typedef struct {
    const char *path;
    Names assignments; // each PATH=VALUE
    MemoryFiles files; // read in place of the disk's
} Recipe;

typedef struct Edition {
    Shared *memory;
    Recipe recipe;    // its files are every one that was read, the scenario's own first
    size_t own_files; // the rest are tables
    Setting *root;    // before the assignments
    const Study *study;
    // Where only plain numbers have changed: the edition that was compiled, and the assignments since.
    const struct Edition *base;
    Names numbers;
} Edition;

// These give NULL on error. The caller holds the new edition's memory. `libraries` holds the plug-ins.
const Edition *edition_compile(Context *ctx, Recipe recipe, Shared *libraries, const Plugins *plugins);
// An edition like `from`, after more assignments. Its files come after those of `ctx`. Unless `keep_tables`, or where
// an assignment names it, a table is read again.
const Edition *edition_change(Context *ctx, const Edition *from, Names assignments, bool keep_tables, Shared *libraries,
                              const Plugins *plugins);
// Tells the context of every file that was read, so that no output replaces one.
void edition_note_inputs(Context *ctx, const Edition *edition);

#endif
