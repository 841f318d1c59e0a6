// Times the inner loops that no command reports by themselves. It prints as --timings does.
//   bench_inner derivative SCENARIO COUNT [PATH=VALUE]...   the first infection's derivative, as the time moves on
//   bench_inner fit SCENARIO POINTS [PATH=VALUE]...         the fit's loss at each point of a file of raw doubles
#include "base/parallel.h"
#include "equations/system.h"
#include "inference/fit/search.h"
#include "scenario/layers.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool time_derivative(Context *ctx, const Study *study, const char *count) {
    Solver *solver = solver_new(ctx, study, 0, 0);
    if (!instance_update(ctx, solver->instance, NO_INTERVENTIONS)) return false;
    System *system = system_new(ctx, solver->contacts, true);
    double *y = NEW(ctx, double, 2 * system->size);
    for (size_t i = 0; i < system->size; i++) y[i] = 1 / (double)(system->compartments * system->layer_count);
    Clock clock = clock_at(20);
    bool ok = system_set_clock(system, clock);
    bool moving = values_moving(solver->instance->values);
    double began = seconds_now();
    for (long left = strtol(count, NULL, 10); ok && left > 0; left--) {
        clock.time += 1e-4;
        y[system->cells] *= 1 - 1e-9;
        ok = (!moving || system_advance(system, clock)) && system_derivative(system, y, y + system->size, NULL);
    }
    fprintf(stderr, "integrate %.6f\n", seconds_now() - began);
    return ok;
}

static bool time_fit(Context *ctx, const Study *study, const char *path) {
    const Fit *fit = fit_read(ctx, study, NONE, false);
    FILE *points = fit ? fopen(path, "rb") : NULL;
    if (!points) return false;
    double began = seconds_now();
    Objective *objective = objective_new(ctx, fit);
    bool ok = true;
    while (ok && fread(objective->values, sizeof(double), objective->count, points) == objective->count)
        ok = isfinite(objective_loss(objective));
    fprintf(stderr, "integrate %.6f\n", seconds_now() - began);
    fclose(points);
    return ok;
}

static bool time_loop(Context *ctx, void *argument) {
    char **words = argument;
    Names assignments = {0};
    for (char **word = words + 4; *word; word++) names_add(ctx, &assignments, *word);
    const Scenario *scenario = scenario_with(ctx, layers_read(ctx, words[2]), assignments);
    const Study *study = scenario ? study_new(ctx, scenario, &(Plugins){0}) : NULL;
    return study && (strcmp(words[1], "fit") == 0 ? time_fit : time_derivative)(ctx, study, words[3]);
}

int main(int count, char **words) {
    Context ctx = {.quiet = true};
    bool ok = count >= 4 && context_catch(&ctx, time_loop, words);
    if (!ok) fprintf(stderr, "bench_inner failed: %s\n", context_first_error(&ctx));
    context_free(&ctx);
    return !ok;
}
