// Setting a plain number, which compiles nothing, against the same change where everything is compiled again.
// Arguments: a scenario, and the table that it reads.
#include "check.h"

static void set_both(stimix_scenario *quick, stimix_scenario *slow, const char *path, double value) {
    char assignment[100];
    snprintf(assignment, sizeof assignment, "%s=%.17g", path, value);
    const char *const with_a_title[] = {assignment, "title=Same", NULL};
    CHECK(stimix_set_number(quick, path, value) == stimix_derive(slow, slow, with_a_title, NULL));
    CHECK(!strcmp(stimix_errors(quick), stimix_errors(slow)));
    CHECK(strstr(stimix_warnings(quick), stimix_warnings(slow)));
    CHECK(r0_of(quick) == r0_of(slow));
}

int main(int count, char **words) {
    static const char *const PATHS[] = {
        "beta",  "gamma", "idle", "arms.own.parameters.idle", "parameters.beta", "lasting", "population.exit_rate",
        "absent"};
    static const double VALUES[] = {0, 1.5, -1, 1, 3e9, 0.3};
    CHECK(count == 3);
    stimix_scenario *quick = loaded(words[1]);
    stimix_scenario *slow = loaded(words[1]);
    OK(stimix_set, quick, "title", "Same");
    OK(stimix_set, slow, "title", "Same");
    for (size_t v = 0; v < sizeof VALUES / sizeof *VALUES; v++)
        for (size_t p = 0; p < sizeof PATHS / sizeof *PATHS; p++) set_both(quick, slow, PATHS[p], VALUES[v]);
    set_both(quick, slow, "beta", 0.7);
    set_both(quick, slow, "gamma", 2);
    run_into(quick, "quick.h5");
    run_into(slow, "slow.h5");
    CHECK(!remove(words[2]));
    OK(stimix_set_number, quick, "beta", 0.5);
    CHECK(near(r0_of(quick), 0.5 * 8 / 2.3));
    stimix_scenario_free(quick);
    stimix_scenario_free(slow);
}
