// Named measures and triggers. Argument: the scenario of test_measures.py, whose second infection holds at 75%.
#include "check.h"

int main(int words, char **word) {
    CHECK(words == 2);
    stimix_scenario *scenario = loaded(word[1]);
    const char *const *labels = NULL;
    const double *starts = NULL;
    const double *values = NULL;
    size_t start_count = 0;
    size_t count = 0;
    OK(stimix_labels, scenario, "measure", &labels, &count);
    CHECK(count == 2 && !strcmp(labels[1], "odds"));
    OK(stimix_equilibrium, scenario, NULL, NULL, NULL, "odds", NULL, &values, &count);
    CHECK(count == 1 && near(values[0], 3));
    stimix_results *results = NULL;
    OK(stimix_run, scenario, &results);
    OK(stimix_results_labels, results, "measure", &labels, &count);
    CHECK(count == 2 && !strcmp(labels[0], "cures"));
    OK(stimix_results_measure, results, NULL, NULL, "odds", NULL, &values, &count);
    CHECK(count == 11 && near(values[10], 3));
    REFUSED("is a measure of 'y'", stimix_results_measure, results, NULL, "x", "odds", NULL, &values, &count);
    OK(stimix_results_period, results, NULL, "y", "cures", NULL, 2, &starts, &start_count, &values, &count);
    CHECK(count == 9 && near(values[8], 2 * 1.9 * 750));
    OK(stimix_results_labels, results, "trigger", &labels, &count);
    CHECK(count == 2 && !strcmp(labels[0], "baseline.soon"));
    OK(stimix_results_triggers, results, &values, &count);
    CHECK(count == 2 && near(values[0], 2) && isnan(values[1]));
    stimix_results_free(results);
    stimix_scenario_free(scenario);
    return 0;
}
