// rho_ij is the user's table.
#include "base/limits.h"
#include "mixing/models/models.h"

#include <math.h>
#include <stdio.h>

static int choose(const stimix_choosers *choosers, double *rho) {
    size_t n = choosers->groups;
    const stimix_table *matrix = choosers->option(choosers, "matrix");
    if (!matrix)
        return choosers->refuse(choosers, STIMIX_NO_GROUP, "it needs 'matrix', a table by chooser and partner");
    // Partners that differ only in dimensions that the table does not name share one entry.
    double alike = 0;
    for (size_t j = 0; j < n; j++) alike += matrix->column[j] == matrix->column[0];
    int warned = 0;
    for (size_t i = 0; i < n; i++) {
        double sum = 0;
        for (size_t j = 0; j < n; j++) sum += rho[i * n + j] = stimix_at(matrix, i, j);
        if (fabs(sum - 1) > ROUNDING_ALLOWANCE) sum /= alike;
        if (fabs(sum - 1) < 1e-8 || choosers->offers[i] == 0) continue;
        char why[100];
        int rounded = fabs(sum - 1) <= ROUNDING_ALLOWANCE;
        snprintf(why, sizeof why, "the row of 'matrix' sums to %.6g%s", sum,
                 rounded ? ", and is rescaled to 1" : "; it must sum to 1");
        if (!rounded) return choosers->refuse(choosers, i, why);
        if (!warned++) choosers->warn(choosers, i, why);
    }
    if (alike > 1)
        choosers->warn(choosers, STIMIX_NO_GROUP,
                       "'matrix' leaves out a dimension of the partner, whose levels are then chosen equally often, "
                       "whatever their size; "
                       "to choose them by their offers, use model = \"garnett\" with dimensions.NAME.matrix");
    return 0;
}

const stimix_mixing_model mixing_matrix = {STIMIX_PLUGIN_VERSION, "matrix", "the scenario's own table", choose};
