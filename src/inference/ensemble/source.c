// Where an ensemble's draws come from.
#include "base/file.h"
#include "inference/ensemble/ensemble.h"
#include "inference/stored_draws.h"
#include "inference/sweep/sweep.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

static DrawSource source_of(const Sweep *sweep) {
    return (DrawSource){sweep->experiment, sweep->draws.count, sweep->draws.inputs, .converged = true};
}

// What `stimix table`, Stan and R's `posterior` print beside the parameters.
static bool is_bookkeeping(Context *ctx, const Study *study, const char *name) {
    Names usual = names_split(ctx, "draw chain iteration log_likelihood lp__ .draw .chain .iteration", ' ');
    return names_find_alike(usual, name) != NONE ||
           setting_get(setting_get(setting_get(study->scenario->root, "sweep"), "outputs"), name);
}

bool draw_source_of_table(Context *ctx, const Study *study, const Csv *csv, DrawSource *source) {
    Names known = study_parameters(ctx, study);
    Csv trimmed = *csv;
    trimmed.columns.of = context_copy(ctx, csv->columns.of, csv->columns.count, sizeof *csv->columns.of);
    for (size_t column = 0; column < csv->columns.count; column++) {
        const char *name = csv->columns.of[column];
        if (!name[0] || names_find_alike(known, name) != NONE) continue;
        const char *meant = names_nearest(known, name);
        if (is_bookkeeping(ctx, study, name))
            trimmed.columns.of[column] = "";
        else if (meant && csv_column(csv, meant) == NONE) // to go on would give intervals that are too narrow
            return refuse(ctx, csv_header_origin(csv),
                          "the column '%s' names no parameter; did you mean '%s'? If not, take the column out", name,
                          meant);
    }
    Sweep sweep = {.experiment = {study, .runs_chosen_arms = true}};
    if (!sweep_draw_table(ctx, &trimmed, &sweep)) return false;
    *source = source_of(&sweep);
    return source->count || refuse(ctx, csv_header_origin(csv), "there are no draws; give a row for each");
}

static bool read_stored(Context *ctx, const char *path, StoredDraws *stored) {
    Store *store = store_open(ctx, path);
    if (!store) return false;
    bool ok = false;
    if (store_holds_draws(store)) {
        ok = stored_draws_read(ctx, store, stored);
    } else if (!strcmp(store_kind(store), "ensemble")) {
        const DrawSet *draws = draw_set_read(ctx, store);
        *stored = (StoredDraws){draws->parameters,         .count = draws->count, .inputs = draws->inputs,
                                .numbers = draws->sources, .arm = draws->arm,     .converged = draws->converged};
        ok = store_sound(store);
    } else {
        refuse(
            ctx, NOWHERE,
            "'%s' holds a %s, which has no draws; --draws takes the file of 'stimix sample' or 'stimix sweep', a CSV, "
            "or the word sweep",
            path, store_kind(store));
    }
    const double *shard = ok ? store_noted_numbers(store, "/", "shard", 3) : NULL;
    if (shard)
        warn(ctx, NOWHERE, "'%s' is only shard %g of %g, so it has only some of the draws", path, shard[0], shard[1]);
    store_close(store);
    return ok;
}

static bool source_of_file(Context *ctx, const Study *study, const char *path, DrawSource *source) {
    StoredDraws stored = {.arm = ""};
    if (!read_stored(ctx, path, &stored)) return false;
    size_t arm = stored.arm[0] ? names_find(study->scenario->arm_names, stored.arm) : 0;
    if (arm == NONE)
        return refuse(ctx, NOWHERE,
                      "the draws in '%s' are of the arm '%s', which this scenario lacks; to use them in every arm, "
                      "save them with 'stimix table --csv' and give --draws that file",
                      path, stored.arm);
    *source = (DrawSource){
        {study, arm, .runs_chosen_arms = true}, stored.count, stored.inputs, stored.numbers, stored.converged};
    Names known = study_parameters(ctx, study);
    bool ok = true;
    for (size_t v = 0; v < stored.parameters.count; v++) {
        const char *name = stored.parameters.of[v];
        ok &= names_find(known, name) != NONE
                  ? experiment_vary(ctx, &source->experiment, name, NOWHERE)
                  : refuse(ctx, NOWHERE, "'%s' has draws of '%s', which is not a parameter of this scenario; %s", path,
                           name, names_advice(ctx, known, name));
    }
    if (ok && !stored.converged)
        warn(ctx, NOWHERE, "the chains in '%s' had not converged, so these draws may not be the posterior's", path);
    return ok;
}

static bool is_hdf5(const char *bytes, size_t length) { return length >= 4 && !memcmp(bytes, "\x89HDF", 4); }

// A pipe can be read only once, and only a table can come through one.
static bool is_results_file(const Context *ctx, const char *path) {
    const MemoryFile *held = file_in_memory(ctx, path);
    if (held) return is_hdf5(held->bytes, held->length);
    struct stat about;
    char start[4] = "";
    FILE *file = !stat(path, &about) && S_ISREG(about.st_mode) ? fopen(path, "rb") : NULL;
    if (!file) return false;
    size_t length = fread(start, 1, sizeof start, file);
    fclose(file);
    return is_hdf5(start, length);
}

bool draw_source_read(Context *ctx, const Study *study, const char *name, DrawSource *source) {
    if (!strcmp(name, "sweep")) {
        const Setting *group =
            setting_require(ctx, study->scenario->root, "sweep", "{ samples = 1000; vary = { ... }; }");
        Sweep sweep = {.experiment = {study, .runs_chosen_arms = true}};
        if (!group || !sweep_draw_inputs(ctx, group, &sweep)) return false;
        *source = source_of(&sweep);
        return true;
    }
    if (is_results_file(ctx, name)) return source_of_file(ctx, study, name, source);
    const Csv *csv = csv_read(ctx, name, NOWHERE, study_parameters(ctx, study));
    return csv && draw_source_of_table(ctx, study, csv, source);
}
