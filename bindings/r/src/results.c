// Results are the bytes of their file in a raw vector, which R can count, collect and save. Each question has a handle
// of its own, which borrows them.
#include "glue.h"

#include <string.h>

static void free_results(SEXP owner) {
    stimix_results_free(R_ExternalPtrAddr(owner));
    R_ClearExternalPtr(owner);
}

SEXP results_owner(stimix_results *results) {
    SEXP owner = PROTECT(R_MakeExternalPtr(results, R_NilValue, R_NilValue));
    R_RegisterCFinalizer(owner, free_results);
    UNPROTECT(1);
    return owner;
}

static SEXP new_owner(void) {
    interrupts_forbid_call();
    stimix_results *results = stimix_results_new();
    if (!results) Rf_error("out of memory");
    stimix_results_set_progress(results, interrupts_check, NULL);
    return results_owner(results);
}

SEXP results_into_bytes(SEXP owner) {
    const void *bytes = NULL;
    size_t length = 0;
    if (stimix_results_pack(R_ExternalPtrAddr(owner), &bytes, &length))
        Rf_error("%s", stimix_results_errors(R_ExternalPtrAddr(owner)));
    SEXP vector = r_bytes(bytes, length);
    free_results(owner);
    return vector;
}

static SEXP last_reply(SEXP owner, stimix_status status, SEXP value) {
    const stimix_results *results = R_ExternalPtrAddr(owner);
    SEXP reply = r_reply(status, stimix_results_errors(results), stimix_results_warnings(results), "", value);
    free_results(owner);
    return reply;
}

SEXP glue_open(SEXP path) {
    SEXP owner = PROTECT(new_owner());
    stimix_status status = stimix_results_open(R_ExternalPtrAddr(owner), c_text(path));
    SEXP reply = last_reply(owner, status, status ? R_NilValue : results_into_bytes(owner));
    UNPROTECT(1);
    return reply;
}

typedef struct {
    const stimix_frame *table;
    const char *text;
} Answer;

static stimix_status ask(stimix_results *results, const char *question, const char *what, SEXP words, Answer *answer) {
    if (!strcmp(question, "command")) return stimix_results_command(results, what, c_words(words), &answer->table);
    if (!strcmp(question, "summary")) return stimix_results_summary(results, &answer->table);
    if (!strcmp(question, "datasets")) return stimix_results_datasets(results, &answer->table);
    if (!strcmp(question, "dataset")) return stimix_results_dataset(results, what, &answer->table);
    if (!strcmp(question, "write")) return stimix_results_write(results, what);
    return stimix_results_text(results, what, &answer->text);
}

// `question` is the end of the name of a stimix_results_ function.
SEXP glue_results(SEXP bytes, SEXP question, SEXP what, SEXP words) {
    SEXP owner = PROTECT(new_owner());
    stimix_results *results = R_ExternalPtrAddr(owner);
    Answer answer = {NULL, ""};
    stimix_status status = stimix_results_unpack(results, RAW(bytes), (size_t)XLENGTH(bytes));
    if (!status) status = interrupts_resume(ask(results, c_text(question), c_text(what), words, &answer));
    SEXP reply = last_reply(owner, status, answer.table ? r_columns(answer.table) : r_text(answer.text));
    UNPROTECT(1);
    return reply;
}
