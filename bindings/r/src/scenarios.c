// A scenario is an external pointer. It also keeps a recipe, which R saves with it: so after readRDS, or in another
// process, the first call makes the handle again.
#include "glue.h"

enum { PLUGINS, THREADS, PACKED, RECIPE_LENGTH };

static SEXP tag(void) { return Rf_install("stimix_scenario"); }

static SEXP reply(const stimix_scenario *handle, stimix_status status, SEXP value) {
    return r_reply(status, stimix_errors(handle), stimix_warnings(handle), stimix_notes(handle), value);
}

static SEXP failure(const stimix_scenario *handle, stimix_status status) { return reply(handle, status, R_NilValue); }

static void free_handle(SEXP pointer) {
    stimix_scenario_free(R_ExternalPtrAddr(pointer));
    R_ClearExternalPtr(pointer);
}

static size_t threads_of(SEXP pointer) {
    return (size_t)Rf_asInteger(VECTOR_ELT(R_ExternalPtrProtected(pointer), THREADS));
}

// Gives the pointer an empty handle, with the recipe's plug-ins and threads.
static stimix_status set_up(SEXP pointer) {
    const char *const *plugins = c_words(VECTOR_ELT(R_ExternalPtrProtected(pointer), PLUGINS));
    size_t threads = threads_of(pointer);
    R_RegisterCFinalizer(pointer, free_handle);
    stimix_scenario *handle = stimix_scenario_new();
    if (!handle) Rf_error("out of memory");
    R_SetExternalPtrAddr(pointer, handle);
    stimix_set_progress(handle, interrupts_check, NULL);
    stimix_status status = stimix_set_threads(handle, threads);
    for (; !status && *plugins; plugins++) status = stimix_load_plugin(handle, *plugins);
    return status;
}

static SEXP give_up(SEXP pointer, stimix_status status) {
    SEXP answer = failure(R_ExternalPtrAddr(pointer), status);
    free_handle(pointer);
    return answer;
}

static bool is_ours(SEXP pointer) {
    if (TYPEOF(pointer) != EXTPTRSXP || R_ExternalPtrTag(pointer) != tag()) return false;
    SEXP recipe = R_ExternalPtrProtected(pointer);
    return TYPEOF(recipe) == VECSXP && XLENGTH(recipe) == RECIPE_LENGTH && TYPEOF(VECTOR_ELT(recipe, PACKED)) == RAWSXP;
}

// NULL if it cannot be had, and then *refusal is the reply.
static stimix_scenario *handle_of(SEXP pointer, SEXP *refusal) {
    interrupts_forbid_call();
    if (!is_ours(pointer)) {
        *refusal =
            r_reply(STIMIX_BAD_INPUT, "stimix: error: this scenario is damaged; load it again", "", "", R_NilValue);
        return NULL;
    }
    if (R_ExternalPtrAddr(pointer)) return R_ExternalPtrAddr(pointer);
    SEXP packed = VECTOR_ELT(R_ExternalPtrProtected(pointer), PACKED);
    stimix_status status = set_up(pointer);
    if (!status) status = stimix_unpack(R_ExternalPtrAddr(pointer), RAW(packed), (size_t)XLENGTH(packed));
    if (status) *refusal = give_up(pointer, status);
    return R_ExternalPtrAddr(pointer);
}

static SEXP new_pointer(SEXP plugins, SEXP threads) {
    SEXP recipe = PROTECT(Rf_allocVector(VECSXP, RECIPE_LENGTH));
    SET_VECTOR_ELT(recipe, PLUGINS, plugins);
    SET_VECTOR_ELT(recipe, THREADS, threads);
    SEXP pointer = R_MakeExternalPtr(NULL, tag(), recipe);
    UNPROTECT(1);
    return pointer;
}

// The reply to the call that filled a new pointer's handle.
static SEXP finish(SEXP pointer, stimix_status status) {
    if (status) return give_up(pointer, status);
    stimix_scenario *handle = R_ExternalPtrAddr(pointer);
    SEXP answer = PROTECT(reply(handle, status, pointer));
    const void *bytes = NULL;
    size_t length = 0;
    status = stimix_pack(handle, &bytes, &length);
    SET_VECTOR_ELT(R_ExternalPtrProtected(pointer), PACKED, r_bytes(bytes, length));
    UNPROTECT(1);
    return status ? give_up(pointer, status) : answer;
}

SEXP glue_load(SEXP path, SEXP files, SEXP plugins, SEXP threads) {
    interrupts_forbid_call();
    SEXP pointer = PROTECT(new_pointer(plugins, threads));
    stimix_status status = set_up(pointer);
    if (!status) status = stimix_load_files(R_ExternalPtrAddr(pointer), c_text(path), c_files(files));
    SEXP answer = finish(pointer, status);
    UNPROTECT(1);
    return answer;
}

SEXP glue_derive(SEXP from, SEXP assignments, SEXP files) {
    SEXP answer = R_NilValue;
    const stimix_scenario *handle = handle_of(from, &answer);
    if (!handle) return answer;
    SEXP recipe = R_ExternalPtrProtected(from);
    SEXP pointer = PROTECT(new_pointer(VECTOR_ELT(recipe, PLUGINS), VECTOR_ELT(recipe, THREADS)));
    stimix_status status = set_up(pointer);
    if (!status) status = stimix_derive(R_ExternalPtrAddr(pointer), handle, c_words(assignments), c_files(files));
    answer = finish(pointer, status);
    UNPROTECT(1);
    return answer;
}

SEXP glue_text(SEXP scenario, SEXP what) {
    SEXP refusal = R_NilValue;
    stimix_scenario *handle = handle_of(scenario, &refusal);
    if (!handle) return refusal;
    const char *text = "";
    stimix_status status = stimix_text(handle, c_text(what), &text);
    return reply(handle, status, r_text(text));
}

SEXP glue_labels(SEXP scenario, SEXP axis) {
    SEXP refusal = R_NilValue;
    stimix_scenario *handle = handle_of(scenario, &refusal);
    if (!handle) return refusal;
    const char *const *labels = NULL;
    size_t count = 0;
    stimix_status status = stimix_labels(handle, c_text(axis), &labels, &count);
    return reply(handle, status, r_labels(labels, count));
}

SEXP glue_time(SEXP scenario, SEXP text) {
    SEXP refusal = R_NilValue;
    stimix_scenario *handle = handle_of(scenario, &refusal);
    if (!handle) return refusal;
    double time = 0;
    stimix_status status = stimix_time(handle, c_text(text), &time);
    return reply(handle, status, Rf_ScalarReal(time));
}

SEXP glue_r0(SEXP scenario, SEXP arm, SEXP infection, SEXP at) {
    SEXP refusal = R_NilValue;
    stimix_scenario *handle = handle_of(scenario, &refusal);
    if (!handle) return refusal;
    double r0 = 0;
    stimix_status status =
        interrupts_resume(stimix_r0(handle, c_text(arm), c_text(infection), Rf_isNull(at) ? NULL : REAL(at), &r0));
    return reply(handle, status, Rf_ScalarReal(ISNAN(r0) ? NA_REAL : r0));
}

SEXP glue_log_likelihood(SEXP scenario, SEXP arm, SEXP names, SEXP values) {
    SEXP refusal = R_NilValue;
    stimix_scenario *handle = handle_of(scenario, &refusal);
    if (!handle) return refusal;
    double answer = 0;
    stimix_status status = interrupts_resume(
        stimix_log_likelihood(handle, c_text(arm), c_words(names), REAL(values), (size_t)Rf_length(names), &answer));
    return reply(handle, status, Rf_ScalarReal(answer));
}

// The value is the bytes of the command's results, or else its table.
SEXP glue_command(SEXP scenario, SEXP command, SEXP words, SEXP files) {
    SEXP answer = R_NilValue;
    stimix_scenario *handle = handle_of(scenario, &answer);
    if (!handle) return answer;
    SEXP owner = PROTECT(results_owner(NULL));
    const stimix_frame *table = NULL;
    stimix_results *results = NULL;
    stimix_status status = stimix_command(handle, c_text(command), c_words(words), c_files(files), &table, &results);
    R_SetExternalPtrAddr(owner, results);
    interrupts_resume(status);
    answer = PROTECT(reply(handle, status,
                           results ? results_into_bytes(owner)
                           : table ? r_columns(table)
                                   : R_NilValue));
    // A handle keeps the memory of its last call, and a run's may be large.
    stimix_set_threads(handle, threads_of(scenario));
    UNPROTECT(2);
    return answer;
}
