/* The C interface of stimix. See the manual's page on the library.
 *
 * A handle is for one thread at a time; different handles are independent. Nothing is printed. What a function returns
 * through a pointer belongs to the handle, and lasts until the next call on that handle that returns a status.
 * A call that fails leaves the scenario as it was, and writes nothing through its pointers.
 * Strata are numbered in the order of the scenario's dimensions, with the last changing fastest. */
#ifndef STIMIX_H
#define STIMIX_H

#include "plugin.h"
#include "version.h"

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(__GNUC__)
#define STIMIX_API __attribute__((visibility("default")))
#else
#define STIMIX_API
#endif

typedef enum stimix_status {
    STIMIX_OK = 0,
    STIMIX_FAILED = 1,   /* a computation or a write failed, or memory ran out */
    STIMIX_BAD_INPUT = 2 /* the scenario or an argument is wrong */
} stimix_status;

typedef struct stimix_scenario stimix_scenario;
typedef struct stimix_results stimix_results;

STIMIX_API const char *stimix_version(void);

/* ---- Scenarios ---- */

/* An empty handle; NULL only if memory ran out. */
STIMIX_API stimix_scenario *stimix_scenario_new(void);
STIMIX_API void stimix_scenario_free(stimix_scenario *scenario);
/* The errors and the warnings of the last call, one a line as "FILE:LINE: error: ..."; "" if there are none. */
STIMIX_API const char *stimix_errors(const stimix_scenario *scenario);
STIMIX_API const char *stimix_warnings(const stimix_scenario *scenario);

/* Mixing models for `model = "plugin"`. Add them before stimix_load. `model` must outlive the handle. */
STIMIX_API stimix_status stimix_register_mixing(stimix_scenario *scenario, const stimix_mixing_model *model);
STIMIX_API stimix_status stimix_load_plugin(stimix_scenario *scenario, const char *path);
/* 0, the default, is every core. */
STIMIX_API stimix_status stimix_set_threads(stimix_scenario *scenario, size_t threads);

/* Reads and checks a scenario file, in place of any earlier one. */
STIMIX_API stimix_status stimix_load(stimix_scenario *scenario, const char *path);
/* As --set PATH=VALUE. */
STIMIX_API stimix_status stimix_set(stimix_scenario *scenario, const char *path, const char *value);
STIMIX_API stimix_status stimix_set_number(stimix_scenario *scenario, const char *path, double value);

/* `axis` is "arm", "infection", "stratum", "measure" for the named measures, or the name of a dimension. */
STIMIX_API stimix_status stimix_labels(stimix_scenario *scenario, const char *axis, const char *const **labels,
                                       size_t *count);

/* Below, a NULL `arm` is the baseline and a NULL `infection` is the first. `at` is NULL for no interventions, or points
 * to the time at which they are held. */

/* `kind` is "choice" (rho), "partnerships" (W) or "contacts" (C). The matrix is [chooser * strata + partner]. */
STIMIX_API stimix_status stimix_matrix(stimix_scenario *scenario, const char *arm, const double *at, const char *kind,
                                       const double **matrix, size_t *strata);
STIMIX_API stimix_status stimix_r0(stimix_scenario *scenario, const char *arm, const char *infection, const double *at,
                                   double *r0);
/* `measure` is "prevalence", "incidence", "population", "vaccinated" or a named one. `by` names dimensions with commas
 * between them, or is NULL for everyone together. There is a value for each combination of their levels. */
STIMIX_API stimix_status stimix_equilibrium(stimix_scenario *scenario, const char *arm, const char *infection,
                                            const double *at, const char *measure, const char *by,
                                            const double **values, size_t *count);

/* Runs every arm. On success *results is a new handle, which does not depend on the scenario's; otherwise NULL. */
STIMIX_API stimix_status stimix_run(stimix_scenario *scenario, stimix_results **results);

/* ---- Results ---- */

STIMIX_API void stimix_results_free(stimix_results *results);
STIMIX_API const char *stimix_results_errors(const stimix_results *results);
/* As stimix_labels. `axis` may also be "compartment", "flow", or "trigger" for "arm.name" of each intervention
 * that has `when`. */
STIMIX_API stimix_status stimix_results_labels(stimix_results *results, const char *axis, const char *const **labels,
                                               size_t *count);
STIMIX_API stimix_status stimix_results_times(stimix_results *results, const double **times, size_t *count);
/* A measure as [time * groups + group], with the groups that `by` makes; *count is times * groups. `infection` may be
 * a sum such as "a+b", and for "people" or "cumulative_flow" is "infection.compartment" or "infection.flow".
 * `measure` may be a named one, whose infection can be left NULL. */
STIMIX_API stimix_status stimix_results_measure(stimix_results *results, const char *arm, const char *infection,
                                                const char *measure, const char *by, const double **values,
                                                size_t *count);
/* Incidence or a named measure over `period` years, as --period gives it: [start * groups + group], for the output
 * times in `starts`. *count is *start_count * groups. */
STIMIX_API stimix_status stimix_results_period(stimix_results *results, const char *arm, const char *infection,
                                               const char *measure, const char *by, double period,
                                               const double **starts, size_t *start_count, const double **values,
                                               size_t *count);
/* When each "trigger" started; NaN if it never did. */
STIMIX_API stimix_status stimix_results_triggers(stimix_results *results, const double **times, size_t *count);
/* Writes the HDF5 file that `stimix run` writes. */
STIMIX_API stimix_status stimix_results_write(stimix_results *results, const char *path);

#ifdef __cplusplus
}
#endif

#endif
