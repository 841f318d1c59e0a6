// R's vectors as C's arrays, and back.
#include "glue.h"

#include <stdlib.h>
#include <string.h>

const char *c_text(SEXP text) { return Rf_isNull(text) ? NULL : CHAR(STRING_ELT(text, 0)); }

const char *const *c_words(SEXP words) {
    int count = Rf_length(words);
    const char **array = (const char **)R_alloc((size_t)count + 1, sizeof *array);
    for (int i = 0; i < count; i++) array[i] = CHAR(STRING_ELT(words, i));
    array[count] = NULL;
    return array;
}

const stimix_file *c_files(SEXP files) {
    int count = Rf_length(files);
    const char *const *names = c_words(Rf_getAttrib(files, R_NamesSymbol));
    stimix_file *array = (stimix_file *)R_alloc((size_t)count + 1, sizeof *array);
    for (int i = 0; i < count; i++)
        array[i] = (stimix_file){names[i], RAW(VECTOR_ELT(files, i)), (size_t)XLENGTH(VECTOR_ELT(files, i))};
    array[count] = (stimix_file){0};
    return array;
}

SEXP r_labels(const char *const *labels, size_t count) {
    SEXP vector = PROTECT(Rf_allocVector(STRSXP, (R_xlen_t)count));
    for (size_t i = 0; i < count; i++) SET_STRING_ELT(vector, (R_xlen_t)i, Rf_mkCharCE(labels[i], CE_UTF8));
    UNPROTECT(1);
    return vector;
}

SEXP r_text(const char *text) { return r_labels(&text, 1); }

SEXP r_bytes(const void *bytes, size_t length) {
    SEXP vector = Rf_allocVector(RAWSXP, (R_xlen_t)length);
    if (length) memcpy(RAW(vector), bytes, length);
    return vector;
}

static SEXP r_column(const stimix_column *column, size_t rows) {
    SEXP vector = PROTECT(Rf_allocVector(column->level_count ? INTSXP : REALSXP, (R_xlen_t)rows));
    if (column->level_count) {
        int *codes = INTEGER(vector);
        for (size_t i = 0; i < rows; i++) codes[i] = column->codes[i] < 0 ? NA_INTEGER : column->codes[i] + 1;
        Rf_setAttrib(vector, R_LevelsSymbol, PROTECT(r_labels(column->levels, column->level_count)));
        Rf_setAttrib(vector, R_ClassSymbol, PROTECT(r_text("factor")));
        UNPROTECT(2);
    } else {
        double *numbers = REAL(vector);
        for (size_t i = 0; i < rows; i++)
            numbers[i] = column->numbers && !ISNAN(column->numbers[i]) ? column->numbers[i] : NA_REAL;
    }
    UNPROTECT(1);
    return vector;
}

SEXP r_columns(const stimix_frame *table) {
    SEXP list = PROTECT(Rf_allocVector(VECSXP, (R_xlen_t)table->column_count));
    const char **names = (const char **)R_alloc(table->column_count + 1, sizeof *names);
    for (size_t i = 0; i < table->column_count; i++) {
        SET_VECTOR_ELT(list, (R_xlen_t)i, r_column(table->columns[i], table->row_count));
        names[i] = table->columns[i]->name;
    }
    Rf_setAttrib(list, R_NamesSymbol, PROTECT(r_labels(names, table->column_count)));
    UNPROTECT(2);
    return list;
}

SEXP r_reply(stimix_status status, const char *errors, const char *warnings, const char *notes, SEXP value) {
    static const char *names[] = {"status", "errors", "warnings", "notes", "value", ""};
    PROTECT(value);
    SEXP reply = PROTECT(Rf_mkNamed(VECSXP, names));
    SET_VECTOR_ELT(reply, 0, Rf_ScalarInteger((int)status));
    SET_VECTOR_ELT(reply, 1, r_text(errors));
    SET_VECTOR_ELT(reply, 2, r_text(warnings));
    SET_VECTOR_ELT(reply, 3, r_text(notes));
    SET_VECTOR_ELT(reply, 4, value);
    UNPROTECT(2);
    return reply;
}

// Short where that loses nothing. R's own reading of numbers is not exact enough to tell.
SEXP glue_digits(SEXP numbers) {
    SEXP texts = PROTECT(Rf_allocVector(STRSXP, XLENGTH(numbers)));
    for (R_xlen_t i = 0; i < XLENGTH(numbers); i++) {
        double number = REAL(numbers)[i];
        char text[32];
        snprintf(text, sizeof text, "%.15g", number);
        if (strtod(text, NULL) != number) snprintf(text, sizeof text, "%.17g", number);
        // Where the user has set LC_NUMERIC.
        char *comma = strchr(text, ',');
        if (comma) *comma = '.';
        SET_STRING_ELT(texts, i, Rf_mkChar(text));
    }
    UNPROTECT(1);
    return texts;
}
