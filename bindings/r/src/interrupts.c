// Holds back R's jump for an interrupt or a time limit, until the library has stopped its threads.
#include "glue.h"

#include <setjmp.h>

// R has one thread, so there is at most one jump on its way.
static SEXP held_jump;
static bool is_checking;

void interrupts_prepare(void) {
    held_jump = R_MakeUnwindCont();
    R_PreserveObject(held_jump);
}

static SEXP let_r_check(__attribute__((unused)) void *nothing) {
    R_CheckUserInterrupt();
    return R_NilValue;
}

static void come_back(void *place, Rboolean is_jumping) {
    is_checking = false;
    if (is_jumping) longjmp(*(jmp_buf *)place, 1);
}

int interrupts_check(__attribute__((unused)) const stimix_progress *progress) {
    jmp_buf place;
    if (setjmp(place)) return 1;
    is_checking = true;
    R_UnwindProtect(let_r_check, NULL, come_back, &place, held_jump);
    return 0;
}

stimix_status interrupts_resume(stimix_status status) {
    if (status == STIMIX_STOPPED) R_ContinueUnwind(held_jump);
    return status;
}

void interrupts_forbid_call(void) {
    if (is_checking) Rf_error("stimix is still at work; call it from tryCatch(), not from withCallingHandlers()");
}
