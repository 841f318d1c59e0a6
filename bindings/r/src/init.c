// What the R code may call, each as c_NAME.
#include "glue.h"

#include <R_ext/Rdynload.h>
#include <R_ext/Visibility.h>

#define OFFER(name, arguments) \
    { #name, (DL_FUNC)(void (*)(void))glue_##name, arguments }

attribute_visible void R_init_stimix(DllInfo *library);

void R_init_stimix(DllInfo *library) {
    static const R_CallMethodDef offered[] = {
        OFFER(digits, 1),  OFFER(load, 4), OFFER(derive, 3),  OFFER(text, 2),
        OFFER(labels, 2),  OFFER(time, 2), OFFER(r0, 4),      OFFER(log_likelihood, 4),
        OFFER(command, 4), OFFER(open, 1), OFFER(results, 4), {NULL, NULL, 0},
    };
    R_registerRoutines(library, NULL, offered, NULL, NULL);
    R_useDynamicSymbols(library, FALSE);
    interrupts_prepare();
}
