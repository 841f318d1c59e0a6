// A host with its own handlers, OpenMP threads, signals and locale, which must outlast calls that work and that fail.
// Argument: a scenario with arms.
#include "check.h"

#include <gsl/gsl_errno.h>
#include <hdf5.h>
#include <locale.h>
#include <omp.h>
#include <signal.h>
#include <sys/resource.h>

static int own_number;
#pragma omp threadprivate(own_number)
static int hdf5_errors;

static herr_t count_hdf5_error(hid_t stack, void *count) { return (void)stack, ++*(int *)count, 0; }
static herr_t count_in_first_interface(void *count) { return ++*(int *)count, 0; }
static void ignore_signal(int number) { (void)number; }
static void ignore_gsl_error(const char *reason, const char *file, int line, int code) {
    (void)reason, (void)file, (void)line, (void)code;
}

static void check_hdf5(void) {
    CHECK(hdf5_errors == 0 && H5Fget_obj_count(H5F_OBJ_ALL, H5F_OBJ_ALL) == 0);
    H5Fclose(H5I_INVALID_HID);
    CHECK(hdf5_errors == 1);
    hdf5_errors = 0;
}

static void use_the_library(const char *path) {
    stimix_scenario *scenario = loaded(path);
    stimix_results *results = NULL;
    OK(stimix_set_threads, scenario, 2);
    OK(stimix_run, scenario, &results);
    OK(stimix_results_write, results, "guest.h5");
    check_hdf5();
    // The write raises SIGXFSZ, which would end this program.
    struct rlimit usual;
    CHECK(!getrlimit(RLIMIT_FSIZE, &usual) && !setrlimit(RLIMIT_FSIZE, &(struct rlimit){100, usual.rlim_max}));
    GIVES(STIMIX_FAILED, "too large", stimix_results_write, results, "guest.h5");
    CHECK(!setrlimit(RLIMIT_FSIZE, &usual));
    check_hdf5();
    stimix_results_free(results);
    stimix_scenario_free(scenario);
    check_hdf5();
}

typedef struct {
    void (*handler[NSIG])(int);
    int blocked[NSIG];
} Signals;

static void read_signals(Signals *signals) {
    sigset_t mask;
    pthread_sigmask(SIG_BLOCK, NULL, &mask);
    for (int number = 1; number < NSIG; number++) {
        struct sigaction action = {0};
        sigaction(number, NULL, &action);
        signals->handler[number] = action.sa_handler;
        signals->blocked[number] = sigismember(&mask, number);
    }
}

int main(int count, char **words) {
    CHECK(count == 2);
    sigset_t blocked;
    sigemptyset(&blocked);
    sigaddset(&blocked, SIGUSR1);
    pthread_sigmask(SIG_BLOCK, &blocked, NULL);
    signal(SIGINT, ignore_signal);
    signal(SIGXFSZ, SIG_DFL);
    gsl_set_error_handler(ignore_gsl_error);
    locale_t locale = duplocale(LC_GLOBAL_LOCALE);
    uselocale(locale);
    omp_set_dynamic(0);
#pragma omp parallel num_threads(2)
    own_number = 100 + omp_get_thread_num();
    static Signals before;
    static Signals after;
    read_signals(&before);

    H5Eset_auto2(H5E_DEFAULT, count_hdf5_error, &hdf5_errors);
    use_the_library(words[1]);
    H5Eset_auto1(count_in_first_interface, &hdf5_errors);
    use_the_library(words[1]);

    read_signals(&after);
    for (int number = 1; number < NSIG; number++)
        CHECK(before.handler[number] == after.handler[number] && before.blocked[number] == after.blocked[number]);
    CHECK(gsl_set_error_handler(NULL) == ignore_gsl_error);
    CHECK(uselocale(LC_GLOBAL_LOCALE) == locale);
    freelocale(locale);
    int intact = 0;
#pragma omp parallel num_threads(2) reduction(+ : intact)
    intact += own_number == 100 + omp_get_thread_num();
    CHECK(intact == 2);
}
