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
    STIMIX_FAILED = 1,    /* a computation or a write failed, or memory ran out */
    STIMIX_BAD_INPUT = 2, /* the scenario or an argument is wrong */
    STIMIX_STOPPED = 3    /* a progress function asked for it */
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
/* Its notes on the input, such as rows that were summed or left out, in the same form. */
STIMIX_API const char *stimix_notes(const stimix_scenario *scenario);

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

/* Reads a time as --at does: a number of years, or a date. */
STIMIX_API stimix_status stimix_time(stimix_scenario *scenario, const char *text, double *time);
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

/* ---- Tables ---- */

/* A column holds either numbers or labels. Later releases may add members at the end of these two structs. */
typedef struct stimix_column {
    const char *name;
    const double *numbers; /* by row, with NaN for an empty cell; NULL in a column of labels */
    const int *codes;      /* by row, an index into `levels`, or -1 for an empty cell; NULL in a column of numbers */
    const char *const *levels; /* the labels that occur, in the model's order */
    size_t level_count;
} stimix_column;

typedef struct stimix_frame {
    size_t row_count, column_count;
    const stimix_column *const *columns;
} stimix_frame;

/* ---- Scenarios from memory, and from each other ---- */

/* Bytes that are read in place of the file of this name. An argument `files` is NULL, or an array that ends with a NULL
 * name. It need last only for the call. */
typedef struct stimix_file {
    const char *name;
    const void *bytes;
    size_t length;
} stimix_file;

/* As stimix_load. `path`, and any file that the scenario names, may be among `files`. */
STIMIX_API stimix_status stimix_load_files(stimix_scenario *scenario, const char *path, const stimix_file *files);
/* Makes `scenario` a copy of `from`, changed by `assignments`: NULL, or each PATH=VALUE and then NULL. It reads no file
 * that `from` has read, unless a value names it, and warns only of what is new. Add the same plug-ins first.
 * `from` may be freed afterwards. It is only read, so other threads may meanwhile use it, but not load or change it. */
STIMIX_API stimix_status stimix_derive(stimix_scenario *scenario, const stimix_scenario *from,
                                       const char *const *assignments, const stimix_file *files);
/* The scenario with its changes and every file that it read, as bytes for stimix_unpack in any process. */
STIMIX_API stimix_status stimix_pack(stimix_scenario *scenario, const void **bytes, size_t *length);
STIMIX_API stimix_status stimix_unpack(stimix_scenario *scenario, const void *bytes, size_t length);
/* `what` is "description", a few lines for people, or "resolved", the scenario as one self-contained file. */
STIMIX_API stimix_status stimix_text(stimix_scenario *scenario, const char *what, const char **text);

/* ---- Commands ---- */

/* Runs "check", "equilibrium", "threshold", "mixing", "run", "fit", "sample" or "sweep". `words` is NULL, or what would
 * follow the scenario on the command line, and then NULL. `table` and `results` may be NULL.
 * *table is what --csv prints, with every digit. *results is a new handle on the HDF5 file that the command writes,
 * which stays in memory unless `words` name it; otherwise NULL. A sampler that has not converged fails, and still gives
 * *results. */
STIMIX_API stimix_status stimix_command(stimix_scenario *scenario, const char *command, const char *const *words,
                                        const stimix_file *files, const stimix_frame **table, stimix_results **results);
/* The log-likelihood of the scenario's fit.targets, with `count` parameters at other values for this call alone. `arm`
 * is as --arm of `stimix fit`. Minus infinity means that the data are impossible. It is fastest if `arm` and `names`
 * are those of the last call. */
STIMIX_API stimix_status stimix_log_likelihood(stimix_scenario *scenario, const char *arm, const char *const *names,
                                               const double *values, size_t count, double *log_likelihood);

/* ---- Results of any kind ---- */

/* An empty handle; NULL only if memory ran out. */
STIMIX_API stimix_results *stimix_results_new(void);
STIMIX_API const char *stimix_results_warnings(const stimix_results *results);
/* Reads a whole results file, in place of any earlier results. */
STIMIX_API stimix_status stimix_results_open(stimix_results *results, const char *path);
/* The bytes of the results' file. */
STIMIX_API stimix_status stimix_results_pack(stimix_results *results, const void **bytes, size_t *length);
/* As stimix_results_open. The bytes are not copied, so they must outlive the handle. */
STIMIX_API stimix_status stimix_results_unpack(stimix_results *results, const void *bytes, size_t length);
/* As stimix_command, for "table", "compare", "economics" and "report". */
STIMIX_API stimix_status stimix_results_command(stimix_results *results, const char *command, const char *const *words,
                                                const stimix_frame **table);
/* The table of the command that made the results. */
STIMIX_API stimix_status stimix_results_summary(stimix_results *results, const stimix_frame **table);
/* `what` is "description", "kind", "title", "scenario" or "stimix_version". */
STIMIX_API stimix_status stimix_results_text(stimix_results *results, const char *what, const char **text);
/* A row for each array of the file: its "name", its "axes" with spaces between them, "units" and "long_name". */
STIMIX_API stimix_status stimix_results_datasets(stimix_results *results, const stimix_frame **table);
/* One of them as a single column, with the last axis changing fastest. */
STIMIX_API stimix_status stimix_results_dataset(stimix_results *results, const char *name, const stimix_frame **table);

/* ---- Progress, and stopping ---- */

/* Later releases may add members at its end. */
typedef struct stimix_progress {
    void *user;
    const char *activity; /* such as "fitting"; "" before the first */
    double fraction;      /* of that activity */
} stimix_progress;

/* Called ten times a second, on the thread that made the call, while other threads do the work. If it returns other
 * than 0 it is not called again, and the call ends with STIMIX_STOPPED. It must not use the handle, nor jump out. */
typedef int (*stimix_progress_function)(const stimix_progress *progress);
/* For the handle's commands, runs, R0, equilibria and slow log-likelihoods from now on. `function` may be NULL. */
STIMIX_API stimix_status stimix_set_progress(stimix_scenario *scenario, stimix_progress_function function, void *user);
STIMIX_API stimix_status stimix_results_set_progress(stimix_results *results, stimix_progress_function function,
                                                     void *user);

#ifdef __cplusplus
}
#endif

#endif
