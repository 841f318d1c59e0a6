// Incidence over a period. Argument: an SIS model at its equilibrium from time 0 to 10, with two sites.
#include "check.h"

int main(int words, char **word) {
    CHECK(words == 2);
    stimix_scenario *scenario = loaded(word[1]);
    stimix_results *results = NULL;
    OK(stimix_run, scenario, &results);
    const double *starts = NULL;
    const double *values = NULL;
    size_t start_count = 0;
    size_t count = 0;
    OK(stimix_results_period, results, NULL, NULL, "incidence", "site", 3, &starts, &start_count, &values, &count);
    CHECK(start_count == 8 && starts[7] == 7 && count == 16 && near(values[15], 1));
    REFUSED("above 0", stimix_results_period, results, NULL, NULL, "incidence", NULL, NAN, &starts, &start_count,
            &values, &count);
    REFUSED("NULL", stimix_results_period, results, NULL, NULL, "incidence", NULL, 1, NULL, &start_count, &values,
            &count);
    OK(stimix_results_triggers, results, &values, &count);
    CHECK(count == 0);
    stimix_results_free(results);
    stimix_scenario_free(scenario);
    return 0;
}
