// A small model's tape against the loops that serve every model: its rates, and its solution of linear systems.
#include "equations/tape/script.h"
#include "studies.h"
#include "study/solver.h"

// What is added to the population, to the mixing, to the flows and to the scenario. Only the closed
// populations have turnover, since no tape covers it in an open one.
static const char *const VARIANTS[][4] = {
    {"", "", "", ""},
    {"", "balancing = { method = \"harmonic\"; };", "", ""},
    {"entry = \"30 * share\";", "", "death = { from = \"Y\"; rate = 0.4; };", ""},
    {"entry = \"0.03 * N\";", "", "arrive = { to = \"A\"; people = \"5 + 0.01 * S\"; };", ""},
    {"", "", "trace = { from = \"A\"; to = \"S\"; rate = \"exp(-Y / N) * sqrt(1 + sum(flow(cure)) / sum(N))\"; };", ""},
    {"", "", "notify = { from = \"A\"; to = \"S\"; rate = \"partners(flow(cure) / N)\"; };", ""},
    {"", "", "",
     ("vaccines = { v = { take = 0.8; waning = 0.4; efficacy = { x = 0.7; }; }; };"
      "interventions = { jab = { vaccine = \"v\"; at_entry = true; coverage = 0.5; };"
      "  visit = { vaccine = \"v\"; on = \"cure\"; coverage = 0.3; }; };")},
};

static const Study *study_with(Context *ctx, const char *const *added) {
    return study_of(
        ctx,
        string_format(
            ctx,
            "population = { size = 1000; exit_rate = 0.05; %s dimensions = { sex = { levels = [\"m\", \"f\"]; };"
            "  risk = { levels = [\"low\", \"high\"]; shares = [0.8, 0.2]; %s }; }; };"
            "mixing = { model = \"nold\"; assortative = 0.3; partner_rate = { by = \"risk\"; values = [1, 9]; }; %s };"
            "infections = { x = { compartments = [\"S\", \"A\", \"Y\"]; infected = [\"A\", \"Y\"];"
            "  initial = { A = 0.1; }; flows = { cure = { from = \"Y\"; to = \"S\"; rate = 12; }; %s"
            "  catch = { from = \"S\"; to = { A = 0.7; Y = 0.3; }; source = [\"A\", \"Y\"]; transmission = 0.5; };"
            "  }; }; }; time = { start = 0; end = 1; }; %s",
            added[0], *added[0] ? "" : "turnover = 0.1;", added[1], added[2], added[3]));
}

// The rates of the script's unknowns, by the loops, at `at` plus `step` times its solution.
static double *plain_rates(Context *ctx, const Script *script, size_t lane, double step) {
    System *system = script->lanes[lane].system;
    double *y = NEW(ctx, double, system->size);
    double *rates = NEW(ctx, double, system->size + system->counter_size);
    for (size_t i = 0; i < system->size; i++)
        y[i] = script->at[i].of[lane] + step * script->rows[script->solution[i]].of[lane];
    assert_true(system_derivative(system, y, rates, rates + system->size));
    assert_int_equal(script->unknowns, system->size + system->counter_size);
    return rates;
}

static void compare(Context *ctx, const Study *study, size_t draws, uint64_t *seed) {
    static const double STEP = 1e-4;
    System *systems[ABREAST] = {0};
    for (size_t d = 0; d < draws; d++) {
        Solver *solver = solver_new(ctx, study, 0, 0);
        assert_true(instance_update(ctx, solver->instance, NO_INTERVENTIONS));
        systems[d] = system_new(ctx, solver->contacts, true);
        assert_true(system_set_clock(systems[d], clock_at(0)));
    }
    Script *script = script_new(ctx, systems, draws, (ScriptPurpose){{true, true, true, true, true}, false});
    assert_non_null(script);
    for (size_t d = 0; d < draws; d++) {
        assert_true(script_load(script, d, 0, 1));
        for (size_t i = 0; i < script->unknowns; i++) {
            script->at[i].of[d] = 0.05 + 0.2 * uniform(seed);
            script->shift[i].of[d] = 50;
            script->right_side[i].of[d] = uniform(seed);
        }
    }
    const Reel reels[] = {script->setup, script->derivative, script->factor, script->solve};
    for (size_t r = 0; r < COUNT_OF(reels); r++) reel_play(reels[r], script->rows, draws);
    for (size_t d = 0; d < draws; d++) {
        const double *here = plain_rates(ctx, script, d, 0);
        const double *ahead = plain_rates(ctx, script, d, STEP);
        const double *behind = plain_rates(ctx, script, d, -STEP);
        for (size_t i = 0; i < script->unknowns; i++) {
            assert_close(script->rows[script->rates[i]].of[d], here[i], 1e-12);
            double product = 50 * script->rows[script->solution[i]].of[d] - (ahead[i] - behind[i]) / (2 * STEP);
            assert_close(product, script->right_side[i].of[d], 1e-8);
        }
    }
}

static void the_tape_is_the_loops_over_again(void **state) {
    uint64_t seed = 1;
    for (size_t v = 0; v < COUNT_OF(VARIANTS); v++) compare(*state, study_with(*state, VARIANTS[v]), ABREAST, &seed);
}

static void so_is_the_tape_of_one_draw_alone(void **state) {
    uint64_t seed = 2;
    compare(*state, study_with(*state, VARIANTS[0]), 1, &seed);
}

int main(void) {
    const struct CMUnitTest tests[] = {UNIT(the_tape_is_the_loops_over_again), UNIT(so_is_the_tape_of_one_draw_alone)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
