// What a reader should know about an optimum, from how the residuals respond to each parameter there.
#include "base/numbers.h"
#include "inference/fit/search.h"

#include <gsl/gsl_eigen.h>
#include <math.h>

static const double NUDGE = 1e-5;
// Two responses that differ by less than about 2.5 degrees give an eigenvalue below this.
static const double COLLINEAR = 1e-3;

// As [parameter][observation], for a move across the whole box.
static double *responses(Context *ctx, Objective *objective, const Trial *best) {
    size_t rows = objective->fit->observation_count;
    const double *at_best = context_copy(ctx, objective->residuals, rows, sizeof(double));
    double *response = NEW(ctx, double, (objective->count * rows));
    Trial trial = {.point = context_copy(ctx, best->point, objective->count, sizeof(double))};
    for (size_t v = 0; v < objective->count; v++) {
        double scale = position_scale(best->point[v]);
        double nudge = (best->point[v] > 0.5 ? -NUDGE : NUDGE) * (scale > 0 ? larger(scale, 1e-8) : 1);
        trial.point[v] += nudge;
        objective_score(objective, &trial);
        trial.point[v] = best->point[v];
        for (size_t i = 0; i < rows; i++)
            response[v * rows + i] = isfinite(trial.loss) ? (objective->residuals[i] - at_best[i]) / nudge : NAN;
    }
    return response;
}

static void free_workspace(void *workspace) { gsl_eigen_symmv_free(workspace); }

// `response` has a row of length 1 for each of the names.
static void note_collinear(Context *ctx, Names names, const double *response, size_t rows, FitResult *result) {
    size_t count = names.count;
    gsl_matrix_view overlap = gsl_matrix_view_array(NEW(ctx, double, (count * count)), count, count);
    gsl_matrix_view vectors = gsl_matrix_view_array(NEW(ctx, double, (count * count)), count, count);
    gsl_vector_view values = gsl_vector_view_array(NEW(ctx, double, count), count);
    for (size_t a = 0; a < count; a++)
        for (size_t b = 0; b < count; b++)
            gsl_matrix_set(&overlap.matrix, a, b, dot_product(response + a * rows, response + b * rows, rows));
    if (gsl_eigen_symmv(&overlap.matrix, &values.vector, &vectors.matrix,
                        context_own(ctx, gsl_eigen_symmv_alloc(count), free_workspace)))
        return;
    Names tangled = {0};
    for (size_t v = 0; v < count; v++) {
        double part = 0;
        for (size_t e = 0; e < count; e++)
            if (gsl_vector_get(&values.vector, e) < COLLINEAR) part += pow(gsl_matrix_get(&vectors.matrix, v, e), 2);
        if (part > 0.01) names_add(ctx, &tangled, names.of[v]);
    }
    if (tangled.count > 1)
        names_add(ctx, &result->notes,
                  string_format(ctx,
                                "The data cannot tell %s apart, or barely: a change in one can be undone by the rest. "
                                "Fix one, or add data.",
                                names_join(ctx, tangled, " and ")));
}

void fit_diagnose(Context *ctx, Objective *objective, const Trial *best, FitResult *result) {
    size_t rows = objective->fit->observation_count;
    double *response = responses(ctx, objective, best);
    Names active = {0};
    for (size_t v = 0; v < objective->count; v++) {
        const char *name = result->parameters.of[v];
        if (best->point[v] == 0 || best->point[v] == 1)
            names_add(ctx, &result->notes,
                      string_format(ctx, "%s is on its %s bound, %g: the best value may lie beyond it.", name,
                                    best->point[v] > 0 ? "upper" : "lower", result->estimate[v]));
        const double *own = response + v * rows;
        double size = sqrt(dot_product(own, own, rows));
        if (size < (objective->fit->matches ? 1e-3 : 0.1))
            names_add(ctx, &result->notes,
                      string_format(ctx, "The data say next to nothing about %s: its estimate is arbitrary.", name));
        else if (isfinite(size)) {
            scale_into(response + active.count * rows, 1 / size, own, rows);
            names_add(ctx, &active, name);
        }
    }
    if (active.count > 1) note_collinear(ctx, active, response, rows, result);
    if (objective->count >= rows && objective->count > 1)
        names_add(ctx, &result->notes,
                  string_format(ctx, "%zu parameters are too many for %zu observation%s: none is left to test the fit.",
                                objective->count, rows, rows == 1 ? "" : "s"));
    if (objective->fit->matches)
        names_add(ctx, &result->notes, "For a match, the log-likelihood is minus the sum of the squared log ratios.");
}
