// The inputs of a sweep: a Latin hypercube, a grid, or a table of draws.
#include "base/file.h"
#include "inference/distribution.h"
#include "inference/sweep/sweep.h"
#include "scenario/compiler.h"
#include "scenario/tables/csv_tables.h"

#include <math.h>

static double *read_numbers(Context *ctx, const Setting *list) {
    double *numbers = NEW(ctx, double, setting_length(list));
    for (size_t i = 0; i < setting_length(list); i++)
        if (!setting_constant(ctx, setting_item(list, i), &numbers[i])) return NULL;
    return numbers;
}

// Turns a column of the hypercube into draws of one distribution.
static bool apply_distribution(Context *ctx, const Setting *entry, const Draws *draws, double *column) {
    const Setting *list = entry->items[0];
    Distribution distribution;
    if (!distribution_read(ctx, list, entry->name, &distribution)) return false;
    for (size_t row = 0; row < draws->count; row++, column += draws->parameters.count) {
        *column = distribution_quantile(&distribution, *column);
        if (!isfinite(*column))
            return refuse(ctx, list->origin, "'%s' of '%s' gives draws that are not finite; check its arguments",
                          list->name, entry->name);
    }
    return true;
}

static bool check_room(Context *ctx, const Draws *draws, Origin origin) {
    return file_check_room(
        ctx, NULL, (double)draws->count * (double)(draws->parameters.count + draws->outputs.count + 2) * sizeof(double),
        origin, "use fewer draws");
}

static bool draw_hypercube(Context *ctx, const Setting *group, const Setting *vary, Draws *draws) {
    size_t seed = 1;
    const Setting *samples = setting_require(ctx, group, "samples", "1000");
    if (!samples || !setting_whole(ctx, samples, 1, MAX_DRAWS, &draws->count) ||
        !setting_whole(ctx, setting_get(group, "seed"), 0, 1e15, &seed) || !check_room(ctx, draws, samples->origin))
        return false;
    draws->inputs = latin_hypercube(ctx, seed, draws->count, vary->count);
    bool ok = true;
    for (size_t v = 0; v < vary->count; v++) ok &= apply_distribution(ctx, vary->items[v], draws, draws->inputs + v);
    return ok;
}

// The last parameter changes fastest.
static bool draw_grid(Context *ctx, const Setting *vary, Draws *draws) {
    draws->count = 1;
    for (size_t v = 0; v < vary->count; v++) {
        size_t length = setting_length(setting_get(vary->items[v], "values"));
        if (!length)
            return refuse(ctx, vary->items[v]->origin,
                          "in a grid, '%s' needs a list, such as values = [0.4, 0.5, 0.6];", vary->items[v]->name);
        if (length > MAX_DRAWS / draws->count)
            return refuse(ctx, vary->origin, "the grid has more points than the limit of %d; use fewer values",
                          MAX_DRAWS);
        draws->count *= length;
    }
    if (!check_room(ctx, draws, vary->origin)) return false;
    draws->inputs = NEW(ctx, double, draws->count * vary->count);
    for (size_t v = 0, period = draws->count; v < vary->count; v++) {
        const Setting *list = vary->items[v]->items[0];
        const double *values = read_numbers(ctx, list);
        if (!values) return false;
        period /= setting_length(list);
        for (size_t row = 0; row < draws->count; row++)
            draws->inputs[row * vary->count + v] = values[row / period % setting_length(list)];
    }
    return true;
}

Names study_parameters(Context *ctx, const Study *study) {
    Names names = {0};
    for (size_t a = 0; a < study->arms; a++)
        for (size_t p = 0; p < study->models[a]->parameter_names.count; p++)
            if (!a || names_find(names, study->models[a]->parameter_names.of[p]) == NONE)
                names_add(ctx, &names, study->models[a]->parameter_names.of[p]);
    return names;
}

// The parameters keep the scenario's order, so that the order of the columns does not matter.
bool sweep_draw_table(Context *ctx, const Csv *csv, Sweep *sweep) {
    Draws *draws = &sweep->draws;
    Names known = study_parameters(ctx, sweep->experiment.study);
    size_t *column_of = NEW(ctx, size_t, known.count); // counted from 1
    for (size_t column = 0; column < csv->columns.count; column++) {
        const char *name = csv->columns.of[column];
        size_t p = names_find_alike(known, name);
        if (p != NONE)
            column_of[p] = column + 1;
        else if (name[0])
            warn(ctx, csv_header_origin(csv), "the column '%s' names no parameter, and is ignored; %s", name,
                 names_advice(ctx, known, name));
    }
    size_t count = 0;
    for (size_t p = 0; p < known.count; p++) {
        if (!column_of[p]) continue;
        if (!experiment_vary(ctx, &sweep->experiment, known.of[p], csv_header_origin(csv))) return false;
        column_of[count++] = column_of[p] - 1;
    }
    if (!count)
        return refuse(ctx, csv_header_origin(csv), "no column names a parameter; %s", names_advice(ctx, known, ""));
    draws->parameters = sweep->experiment.varied_names;
    draws->count = csv->rows;
    draws->inputs = NEW(ctx, double, (csv->rows * count));
    for (size_t i = 0; i < csv->rows * count; i++)
        if (!csv_number(ctx, csv, i / count, column_of[i % count], &draws->inputs[i])) return false;
    return true;
}

static void warn_unused(Context *ctx, const Setting *group, const char *names, const char *method) {
    Names list = names_split(ctx, names, ' ');
    for (size_t i = 0; i < list.count; i++) {
        const Setting *setting = setting_get(group, list.of[i]);
        if (setting) warn(ctx, setting->origin, "'%s' is not used by the method \"%s\"", setting->name, method);
    }
}

bool sweep_draw_inputs(Context *ctx, const Setting *group, Sweep *sweep) {
    enum { LHS, GRID, TABLE };
    static const char *methods[] = {"lhs", "grid", "table"};
    static const char *const unused[] = {"csv data", "csv data samples seed", "vary samples seed"};
    size_t method = setting_choice(ctx, setting_get(group, "method"), (Names){methods, 3}, "sweep method", LHS);
    if (method == NONE) return false;
    warn_unused(ctx, group, unused[method], methods[method]);
    if (method == TABLE) {
        const Csv *csv = csv_of_group(ctx, group, study_parameters(ctx, sweep->experiment.study));
        return csv && sweep_draw_table(ctx, csv, sweep);
    }
    const Setting *vary = setting_require_some(ctx, group, "vary", "{ beta = { uniform = [0.4, 0.7]; }; }");
    bool ok = vary;
    for (size_t v = 0; vary && v < vary->count; v++) {
        const Setting *entry = vary->items[v];
        ok &= entry->count == 1
                  ? experiment_vary(ctx, &sweep->experiment, entry->name, entry->origin)
                  : refuse(ctx, entry->origin,
                           "'%s' needs exactly one distribution, such as uniform = [0, 1];, or 'values' for a grid",
                           entry->name);
    }
    sweep->draws.parameters = sweep->experiment.varied_names;
    return ok &&
           (method == GRID ? draw_grid(ctx, vary, &sweep->draws) : draw_hypercube(ctx, group, vary, &sweep->draws));
}
