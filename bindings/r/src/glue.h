// Between R and libstimix. The R code checks and encodes the arguments, and turns each reply into conditions.
#ifndef STIMIX_R_GLUE_H
#define STIMIX_R_GLUE_H

#define R_NO_REMAP
#include <Rinternals.h>
#include <stdbool.h>
#include <stimix/stimix.h>

// ---- values.c. What these give to C lasts until the .Call ends. ----

// NULL for R's NULL.
const char *c_text(SEXP text);
// These two end in NULL. `files` is a named list of raw vectors.
const char *const *c_words(SEXP words);
const stimix_file *c_files(SEXP files);
SEXP r_text(const char *text);
SEXP r_labels(const char *const *labels, size_t count);
SEXP r_bytes(const void *bytes, size_t length);
// A named list of numbers and factors.
SEXP r_columns(const stimix_frame *table);
// A list of `status`, `errors`, `warnings`, `notes` and `value`.
SEXP r_reply(stimix_status status, const char *errors, const char *warnings, const char *notes, SEXP value);
SEXP glue_digits(SEXP numbers);

// ---- interrupts.c ----

// Ctrl-C jumps out of R's own code. That must wait until the library has returned.
void interrupts_prepare(void);
// A progress function: it stops the library if R wants to jump.
int interrupts_check(const stimix_progress *progress);
// Makes that jump, if the library was stopped.
stimix_status interrupts_resume(stimix_status status);
// A handler of the interrupt runs while the library is still at work, so it may not call us.
void interrupts_forbid_call(void);

// ---- scenarios.c ----

SEXP glue_load(SEXP path, SEXP files, SEXP plugins, SEXP threads);
SEXP glue_derive(SEXP from, SEXP assignments, SEXP files);
SEXP glue_text(SEXP scenario, SEXP what);
SEXP glue_labels(SEXP scenario, SEXP axis);
SEXP glue_time(SEXP scenario, SEXP text);
SEXP glue_r0(SEXP scenario, SEXP arm, SEXP infection, SEXP at);
SEXP glue_log_likelihood(SEXP scenario, SEXP arm, SEXP names, SEXP values);
SEXP glue_command(SEXP scenario, SEXP command, SEXP words, SEXP files);

// ---- results.c ----

// An external pointer that frees the results, even if R jumps away.
SEXP results_owner(stimix_results *results);
// The bytes of their file. It frees them.
SEXP results_into_bytes(SEXP owner);
SEXP glue_open(SEXP path);
SEXP glue_results(SEXP bytes, SEXP question, SEXP what, SEXP words);

#endif
