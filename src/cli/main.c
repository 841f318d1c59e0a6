// The program stimix, which shares its work among threads.
#include "cli/cli.h"
#include "results/store.h"

int main(int count, char **words) {
    memory_tune_for_program();
    store_skip_exit_work();
    return cli_main(count, words, ON_THREADS, false);
}
