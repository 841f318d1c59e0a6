// What the test programs share. They print only when a check fails, so any other output is the library's.
#ifndef STIMIX_TESTS_API_CHECK_H
#define STIMIX_TESTS_API_CHECK_H

#include <stimix/stimix.h>

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const double LONDON_R0 = 1.04234;

static inline void check(bool holds, const char *file, int line, const char *text, const char *errors) {
    if (holds) return;
    fprintf(stderr, "%s:%d: %s\n%s\n", file, line, text, errors);
    exit(1);
}

#define CHECK(condition) check((condition), __FILE__, __LINE__, #condition, "")
#define ERRORS(handle) _Generic((handle), stimix_results * : stimix_results_errors, default : stimix_errors)(handle)
// The call gives this status, and errors that hold these words.
#define GIVES(status, words, function, handle, ...)                                                              \
    do {                                                                                                         \
        stimix_status given = function(handle, __VA_ARGS__);                                                     \
        const char *errors = ERRORS(handle);                                                                     \
        check(given == (status) && strstr(errors, words) && !given == !errors[0], __FILE__, __LINE__, #function, \
              errors);                                                                                           \
    } while (0)
#define OK(...) GIVES(STIMIX_OK, "", __VA_ARGS__)
#define REFUSED(words, ...) GIVES(STIMIX_BAD_INPUT, words, __VA_ARGS__)

static inline bool near(double found, double exact) { return fabs(found - exact) <= 1e-5 * fabs(exact) + 1e-14; }

static inline stimix_scenario *loaded(const char *path) {
    stimix_scenario *scenario = stimix_scenario_new();
    OK(stimix_load, scenario, path);
    return scenario;
}

static inline double r0_of(stimix_scenario *scenario) {
    double r0 = 0;
    OK(stimix_r0, scenario, NULL, NULL, NULL, &r0);
    return r0;
}

static inline void run_into(stimix_scenario *scenario, const char *path) {
    stimix_results *results = NULL;
    OK(stimix_run, scenario, &results);
    OK(stimix_results_write, results, path);
    stimix_results_free(results);
}

#endif
