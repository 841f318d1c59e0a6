// Prints the three matrices of a scenario, a number a line.
#include <stdio.h>
#include <stimix/stimix.h>

int main(int count, char **words) {
    const char *kinds[] = {"choice", "partnerships", "contacts"};
    stimix_scenario *scenario = stimix_scenario_new();
    int failed = count != 2 || stimix_load(scenario, words[1]);
    for (size_t k = 0; !failed && k < 3; k++) {
        const double *matrix = NULL;
        size_t strata = 0;
        failed = stimix_matrix(scenario, NULL, NULL, kinds[k], &matrix, &strata) != STIMIX_OK;
        for (size_t entry = 0; !failed && entry < strata * strata; entry++) printf("%.17g\n", matrix[entry]);
    }
    stimix_scenario_free(scenario);
    return failed;
}
