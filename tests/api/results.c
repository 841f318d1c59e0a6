// Results, read after their scenario is freed. Argument: the two-infection scenario of test_api.py. Writes api.h5.
#include "check.h"

enum { TIMES = 11 };

static void axes_of(stimix_results *results) {
    const char *const *labels = NULL;
    const double *times = NULL;
    size_t count = 0;
    OK(stimix_results_times, results, &times, &count);
    CHECK(count == TIMES && times[0] == 0 && times[TIMES - 1] == 10);
    const char *lasts[][2] = {{"arm", "vaccine"},     {"infection", "y"},  {"compartment", "y.I"},
                              {"flow", "y.recovery"}, {"region", "south"}, {"stratum", "region=south, sex=female"}};
    for (size_t i = 0; i < sizeof lasts / sizeof *lasts; i++) {
        OK(stimix_results_labels, results, lasts[i][0], &labels, &count);
        CHECK(!strcmp(labels[count - 1], lasts[i][1]));
    }
    REFUSED("unknown axis", stimix_results_labels, results, "age", &labels, &count);
    REFUSED("NULL", stimix_results_times, results, NULL, &count);
}

static double last(stimix_results *results, const char *arm, const char *infection, const char *measure) {
    const double *values = NULL;
    size_t count = 0;
    OK(stimix_results_measure, results, arm, infection, measure, NULL, &values, &count);
    CHECK(count == TIMES);
    return values[TIMES - 1];
}

static void measures_of(stimix_results *results) {
    CHECK(near(last(results, NULL, NULL, "prevalence"), 0.5));
    CHECK(near(last(results, NULL, "x+y", "incidence"), 2 * (0.5 + 0.75)));
    CHECK(near(last(results, NULL, "y", "cumulative_infections"), 1000 * 1.5 * 10));
    CHECK(near(last(results, NULL, "y.S", "people"), 250));
    CHECK(near(last(results, NULL, "x.recovery", "cumulative_flow"), 500 * 1.9 * 10));
    CHECK(near(last(results, "careful", NULL, "reached"), 1000));
    CHECK(near(last(results, "vaccine", NULL, "doses"), 0.25 * 100 * 10));
    CHECK(near(last(results, "vaccine", NULL, "vaccinated"), 0.25 * (1 - exp(-1))));
    // From time 2 the course is logistic, at rate 1 toward a third.
    CHECK(near(last(results, "careful", "x", "prevalence"), 1 / (3 - exp(-8))));

    const double *values = NULL;
    size_t count = 0;
    OK(stimix_results_measure, results, NULL, NULL, "population", "region", &values, &count);
    CHECK(count == 2 * TIMES && near(values[2], 250) && near(values[3], 750));
    const char *wrong[][5] = {
        {"unknown arm", "absent", NULL, "prevalence", NULL},
        {"unknown infection", NULL, "z", "prevalence", NULL},
        {"did you mean 'prevalence'", NULL, NULL, "prevalance", NULL},
        {"'measure' is NULL", NULL, NULL, NULL, NULL},
        {"unknown dimension", NULL, NULL, "prevalence", "age"},
        {"cannot be summed", NULL, "x+y", "prevalence", NULL},
        {"unknown compartment", NULL, "x", "people", NULL},
        {"not by compartment", NULL, "x.S", "prevalence", NULL},
    };
    for (size_t i = 0; i < sizeof wrong / sizeof *wrong; i++)
        REFUSED(wrong[i][0], stimix_results_measure, results, wrong[i][1], wrong[i][2], wrong[i][3], wrong[i][4],
                &values, &count);
    REFUSED("'count' is NULL", stimix_results_measure, results, NULL, NULL, "prevalence", NULL, &values, NULL);
}

static void no_handle(void) {
    CHECK(stimix_results_times(NULL, NULL, NULL) && stimix_results_labels(NULL, "arm", NULL, NULL));
    CHECK(stimix_results_measure(NULL, NULL, NULL, "doses", NULL, NULL, NULL) && stimix_results_write(NULL, "x.h5"));
    CHECK(!stimix_results_errors(NULL)[0]);
    stimix_results_free(NULL);
}

int main(int count, char **words) {
    CHECK(count == 2);
    stimix_scenario *scenario = loaded(words[1]);
    stimix_results *results = NULL;
    REFUSED("'results' is NULL", stimix_run, scenario, NULL);
    OK(stimix_run, scenario, &results);
    OK(stimix_set_number, scenario, "beta", 0.1);
    stimix_scenario_free(scenario);

    axes_of(results);
    measures_of(results);
    REFUSED("is the input", stimix_results_write, results, words[1]);
    REFUSED("'path' is NULL", stimix_results_write, results, NULL);
    GIVES(STIMIX_FAILED, "cannot write", stimix_results_write, results, "absent/api.h5");
    OK(stimix_results_write, results, "api.h5");
    stimix_results_free(results);
    no_handle();
}
