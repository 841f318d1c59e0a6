// Entering and leaving the library: what it needs of the process is set for the length of a call, and then put back.
#include "base/context.h"

#include <gsl/gsl_errno.h>
#include <locale.h>
#include <pthread.h>

// GSL has one error handler for the whole process, and by default it aborts. Ours stands in while any call is running.
static pthread_mutex_t handler_lock = PTHREAD_MUTEX_INITIALIZER;
static size_t running_calls;
static gsl_error_handler_t *_Atomic host_handler;
static _Thread_local size_t calls_on_this_thread;

// Our own errors come back as statuses. Those on the host's other threads go where they would have gone.
static void pass_on_host_errors(const char *reason, const char *file, int line, int code) {
    if (calls_on_this_thread) return;
    gsl_error_handler_t *handler = host_handler;
    if (handler) {
        handler(reason, file, line, code);
    } else {
        gsl_set_error_handler(NULL);
        gsl_error(reason, file, line, code);
    }
}

static void borrow_gsl_handler(void) {
    calls_on_this_thread++;
    pthread_mutex_lock(&handler_lock);
    if (!running_calls++) {
        gsl_error_handler_t *before = gsl_set_error_handler(pass_on_host_errors);
        if (before != pass_on_host_errors) host_handler = before;
    }
    pthread_mutex_unlock(&handler_lock);
}

static void return_gsl_handler(void) {
    pthread_mutex_lock(&handler_lock);
    if (!--running_calls) {
        gsl_error_handler_t *during = gsl_set_error_handler(host_handler);
        // The host has set another meanwhile.
        if (during != pass_on_host_errors) gsl_set_error_handler(during);
    }
    pthread_mutex_unlock(&handler_lock);
    calls_on_this_thread--;
}

bool context_guard(Context *ctx, bool (*work)(Context *, void *), void *argument) {
    // A host such as R may have set a locale with decimal commas.
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    locale_t before = uselocale(plain);
    borrow_gsl_handler();
    bool ok = context_catch(ctx, work, argument);
    return_gsl_handler();
    uselocale(before);
    if (plain) freelocale(plain);
    return ok;
}
