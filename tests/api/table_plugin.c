// Returns the option `entries` as it stands. The tests spoil it with -D.
#include <stimix/plugin.h>

#include <math.h>
#include <string.h>

#ifndef VERSION
#define VERSION STIMIX_PLUGIN_VERSION
#endif
#ifndef NAME
#define NAME "table"
#endif
#ifndef STATUS
#define STATUS 0
#endif

static int choose(const stimix_choosers *choosers, double *rho) {
    size_t n = choosers->groups;
    const stimix_table *entries = choosers->option(choosers, "entries");
    double *copy = choosers->scratch(choosers, n * n, sizeof *copy);
    if (!entries || !copy) return choosers->refuse(choosers, STIMIX_NO_GROUP, "it needs 'entries'");
    for (size_t i = 0; i < n * n; i++) copy[i] += stimix_at(entries, i / n, i % n);
    memcpy(rho, copy, n * n * sizeof *rho);
    if (rho[0] == 0) choosers->warn(choosers, 0, "nobody chooses their own group");
#ifdef SPOILED
    if (!strcmp(choosers->sex, "female")) rho[n] = SPOILED;
#endif
    return STATUS;
}

const stimix_mixing_model stimix_plugin = {VERSION, NAME, "the user's table", choose};
