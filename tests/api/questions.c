// Labels, matrices, R0 and the equilibrium. Arguments: London, and the two-infection scenario of test_api.py.
#include "check.h"

enum { LONDON_STRATA = 24, ENTRIES = LONDON_STRATA * LONDON_STRATA };

static void labels_of(stimix_scenario *london) {
    const char *const *labels = NULL;
    size_t count = 0;
    OK(stimix_labels, london, "ethnicity", &labels, &count);
    CHECK(count == 3 && !strcmp(labels[2], "white"));
    OK(stimix_labels, london, "infection", &labels, &count);
    CHECK(count == 1 && !strcmp(labels[0], "gonorrhoea"));
    OK(stimix_labels, london, "stratum", &labels, &count);
    CHECK(count == LONDON_STRATA && !strcmp(labels[13], "sex=female, ethnicity=black_caribbean, activity=high"));
    REFUSED("did you mean 'ethnicity'", stimix_labels, london, "etnicity", &labels, &count);
    REFUSED("'axis' is NULL", stimix_labels, london, NULL, &labels, &count);
    REFUSED("'labels' is NULL", stimix_labels, london, "arm", NULL, &count);
    REFUSED("'count' is NULL", stimix_labels, london, "arm", &labels, NULL);
}

static void copy_matrix(stimix_scenario *london, const char *kind, double *copy) {
    const double *matrix = NULL;
    size_t strata = 0;
    OK(stimix_matrix, london, NULL, NULL, kind, &matrix, &strata);
    CHECK(strata == LONDON_STRATA);
    memcpy(copy, matrix, ENTRIES * sizeof *copy);
}

static void matrices_of(stimix_scenario *london) {
    double choice[ENTRIES], partnerships[ENTRIES], contacts[ENTRIES];
    copy_matrix(london, "choice", choice);
    copy_matrix(london, "partnerships", partnerships);
    copy_matrix(london, "contacts", contacts);
    const double *people = NULL;
    size_t n = 0;
    OK(stimix_equilibrium, london, NULL, NULL, NULL, "population", "sex,ethnicity,activity", &people, &n);
    CHECK(n == LONDON_STRATA && near(people[0], 50000 * 0.19 * 0.046));
    for (size_t i = 0; i < n; i++) {
        double sum = 0;
        for (size_t j = 0; j < n; j++) {
            sum += choice[i * n + j];
            CHECK((choice[i * n + j] == 0) == (i / (n / 2) == j / (n / 2)));
            CHECK(near(partnerships[i * n + j], partnerships[j * n + i]));
            CHECK(near(contacts[i * n + j] * people[i], partnerships[i * n + j]));
        }
        CHECK(near(sum, 1));
    }
    REFUSED("did you mean 'choice'", stimix_matrix, london, NULL, NULL, "choise", &people, &n);
    REFUSED("unknown arm", stimix_matrix, london, "absent", NULL, "choice", &people, &n);
    REFUSED("'matrix' is NULL", stimix_matrix, london, NULL, NULL, "choice", NULL, &n);
    REFUSED("'strata' is NULL", stimix_matrix, london, NULL, NULL, "choice", &people, NULL);
}

// Sex is the second dimension here, so the solver's own order of strata is not the one that is reported.
static void strata_follow_the_scenario(stimix_scenario *pair) {
    const double *values = NULL;
    size_t count = 0;
    OK(stimix_matrix, pair, NULL, NULL, "choice", &values, &count);
    CHECK(count == 4 && values[0] == 0 && near(values[1], 0.25) && values[2] == 0 && near(values[3], 0.75));
    OK(stimix_matrix, pair, "careful", &(double){3}, "contacts", &values, &count);
    CHECK(near(values[1] + values[3], 6));
    OK(stimix_equilibrium, pair, NULL, NULL, NULL, "population", "region,sex", &values, &count);
    CHECK(count == 4 && near(values[1], 125) && near(values[2], 375));
}

static void steady_states(stimix_scenario *pair) {
    double r0 = 0;
    CHECK(near(r0_of(pair), 2));
    OK(stimix_r0, pair, NULL, "y", NULL, &r0);
    CHECK(near(r0, 4));
    OK(stimix_r0, pair, "careful", "x", &(double){1}, &r0);
    CHECK(near(r0, 2));
    OK(stimix_r0, pair, "careful", "x", &(double){3}, &r0);
    CHECK(near(r0, 1.5));
    REFUSED("unknown infection", stimix_r0, pair, NULL, "z", NULL, &r0);
    REFUSED("finite", stimix_r0, pair, NULL, NULL, &(double){NAN}, &r0);
    REFUSED("'r0' is NULL", stimix_r0, pair, NULL, NULL, NULL, NULL);

    // Prevalence is 1 - 1 / R0, and incidence balances recovery and exit.
    const double *values = NULL;
    size_t count = 0;
    OK(stimix_equilibrium, pair, NULL, "y", NULL, "prevalence", "sex", &values, &count);
    CHECK(count == 2 && near(values[0], 0.75) && near(values[1], 0.75));
    OK(stimix_equilibrium, pair, "careful", NULL, &(double){3}, "incidence", NULL, &values, &count);
    CHECK(count == 1 && near(values[0], 2.0 / 3));
    OK(stimix_equilibrium, pair, "vaccine", NULL, &(double){3}, "vaccinated", "", &values, &count);
    CHECK(count == 1 && near(values[0], 0.25));
    REFUSED("unknown measure", stimix_equilibrium, pair, NULL, NULL, NULL, "doses", NULL, &values, &count);
    REFUSED("unknown dimension", stimix_equilibrium, pair, NULL, NULL, NULL, "prevalence", "age", &values, &count);
    REFUSED("'values' is NULL", stimix_equilibrium, pair, NULL, NULL, NULL, "prevalence", NULL, NULL, &count);
}

int main(int count, char **words) {
    CHECK(count == 3);
    stimix_scenario *london = loaded(words[1]);
    stimix_scenario *pair = loaded(words[2]);
    CHECK(near(r0_of(london), LONDON_R0));
    labels_of(london);
    matrices_of(london);
    strata_follow_the_scenario(pair);
    steady_states(pair);
    stimix_results *results = NULL;
    REFUSED("time", stimix_run, london, &results);
    CHECK(!results);
    stimix_scenario_free(london);
    stimix_scenario_free(pair);
}
