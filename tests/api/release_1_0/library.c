/* Drives stimix from C: R0 as the infection's duration changes, and then each arm's prevalence at the end of a run.
 *
 *     cc -Iinclude examples/library.c -Lbuild -lstimix -Wl,-rpath,"$PWD/build" -o library
 *     ./library scenarios/london_faster_care.cfg
 *
 * Where stimix is installed, the flags are $(pkg-config --cflags --libs stimix). */
#include <stimix/stimix.h>

#include <stdio.h>

static stimix_status print_r0(stimix_scenario *scenario, const char *duration) {
    double r0 = 0;
    stimix_status status = stimix_set(scenario, "duration", duration);
    if (!status) status = stimix_r0(scenario, NULL, NULL, NULL, &r0);
    if (!status) printf("R0 at %s: %.6g\n", duration, r0);
    return status;
}

static stimix_status print_last_prevalence(stimix_results *results) {
    const char *const *arms = NULL;
    size_t arm_count = 0;
    stimix_status status = STIMIX_OK;
    /* What a call gives lasts until the next call on that handle, so the labels are asked for each time round. */
    for (size_t arm = 0; !status; arm++) {
        status = stimix_results_labels(results, "arm", &arms, &arm_count);
        if (status || arm == arm_count) break;
        printf("Last prevalence in %s: ", arms[arm]);
        const double *values = NULL;
        size_t count = 0;
        status = stimix_results_measure(results, arms[arm], NULL, "prevalence", NULL, &values, &count);
        if (!status) printf("%.6g\n", values[count - 1]);
    }
    if (status) fprintf(stderr, "%s\n", stimix_results_errors(results));
    return status;
}

int main(int count, char **words) {
    if (count != 2) {
        fprintf(stderr, "Usage: %s SCENARIO, which must have a parameter named duration\n", words[0]);
        return STIMIX_BAD_INPUT;
    }
    stimix_scenario *scenario = stimix_scenario_new();
    if (!scenario) return STIMIX_FAILED;

    stimix_results *results = NULL;
    stimix_status status = stimix_load(scenario, words[1]);
    if (!status) status = print_r0(scenario, "3 months");
    if (!status) status = print_r0(scenario, "2 months");
    if (!status) status = stimix_run(scenario, &results);
    if (status) fprintf(stderr, "%s\n", stimix_errors(scenario));
    stimix_scenario_free(scenario);

    if (!status) status = print_last_prevalence(results);
    stimix_results_free(results);
    return (int)status;
}
