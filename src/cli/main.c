#include "cli/cli.h"
#include "results/store.h"

#include <malloc.h>

int main(int count, char **words) {
#ifdef M_TRIM_THRESHOLD
    // Memory that goes back to the system costs a fault for each page when it is needed again.
    mallopt(M_MMAP_THRESHOLD, 4 << 20);
    mallopt(M_TRIM_THRESHOLD, 16 << 20);
#endif
    store_skip_exit_work();
    return cli_main(count, words, sweep_run, false);
}
