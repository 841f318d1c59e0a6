// Probes over a period whose ends are not output times.
#include "base/file.h"
#include "study/evaluator.h"
#include "unit.h"

#include <string.h>

// Nobody recovers, so the susceptible fall as 1000 exp(-risk t).
static const char SCENARIO[] =
    "population = { size = 1000; }; parameters = { risk = 1; }; time = { end = 5; };"
    "infections = { x = { compartments = [\"S\", \"I\"]; infected = \"I\"; initial = { I = 0; };"
    "  flows = { catch = { from = \"S\"; to = \"I\"; rate = \"risk\"; infects = true; }; }; }; };"
    "measures = { cases = { count = \"flow(catch)\"; }; force = { count = \"flow(catch)\"; per = \"S\"; }; };";

static Experiment experiment_new(Context *ctx) {
    Setting *root = setting_parse(ctx, source_decode(ctx, "scenario", SCENARIO, strlen(SCENARIO)));
    Experiment experiment = {.study = study_new(ctx, scenario_from_tree(ctx, root), NEW(ctx, Plugins, 1))};
    assert_true(experiment.study && experiment_vary(ctx, &experiment, "risk", NOWHERE));
    return experiment;
}

static bool add_probe(Context *ctx, Experiment *experiment, const char *measure, double time, double period) {
    Setting *group = setting_new(ctx, SETTING_GROUP, NULL, NOWHERE);
    setting_put(ctx, group, setting_new_text(ctx, "measure", measure, NOWHERE));
    Probe probe;
    if (!probe_read(ctx, experiment, group, &probe) || !probe_set_time(ctx, experiment, NOWHERE, time, &probe) ||
        !probe_set_period(ctx, experiment, NOWHERE, period, &probe))
        return false;
    probe_select(ctx, &experiment->study->scenario->dimensions, &(Selection){0}, &(Selection){0}, &probe);
    APPEND(ctx, experiment->probes, experiment->probe_count, probe);
    return true;
}

static void a_period_gives_totals_and_their_ratios(void **state) {
    Context *ctx = *state;
    Experiment experiment = experiment_new(ctx);
    const char *measures[] = {"cases", "incidence", "force"};
    for (size_t m = 0; m < COUNT_OF(measures); m++) assert_true(add_probe(ctx, &experiment, measures[m], 0.3, 1.4));
    Evaluator *evaluator = evaluator_new(ctx, &experiment);
    for (int tenths = 2; tenths < 10; tenths += 5) {
        double risk = tenths / 10.0;
        double found[COUNT_OF(measures)];
        assert_true(evaluator_run(ctx, evaluator, &risk, found));
        double share = exp(-0.3 * risk) - exp(-1.7 * risk);
        assert_close(found[0], 1000 * share, 1e-2 * share);
        assert_close(found[1], share / 1.4, 1e-5 * share);
        assert_close(found[2], risk, 1e-5 * risk);
    }
}

static void bad_periods_are_refused(void **state) {
    Context *ctx = *state;
    Experiment experiment = experiment_new(ctx);
    assert_false(add_probe(ctx, &experiment, "doses", 0, 1));
    assert_false(add_probe(ctx, &experiment, "cases", 4.5, 1));
    assert_false(add_probe(ctx, &experiment, "cases", 1, 0));
}

int main(void) {
    const struct CMUnitTest tests[] = {UNIT(a_period_gives_totals_and_their_ratios), UNIT(bad_periods_are_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
