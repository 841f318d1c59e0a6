// A long loop, as in a sampler, ends with the memory that it had after a few rounds. Argument: London with arms.
#include "check.h"

#include <malloc.h>

static size_t bytes_after(stimix_scenario *scenario, int rounds) {
    for (int round = 0; round < rounds; round++) {
        double share = 0.5 + (round % 7) / 16.0;
        char text[100];
        OK(stimix_set_number, scenario, "like_with_like", share);
        snprintf(text, sizeof text, "{ by = \"sex\"; values = [%f, 0.4]; }", share);
        OK(stimix_set, scenario, "beta", text);
        snprintf(text, sizeof text, "{ weight = %f; }", share);
        OK(stimix_set, scenario, "mixing.balancing", text);
        OK(stimix_set, scenario, "mixing.balancing", "{ toward = \"male\"; }");
        REFUSED("error: ", stimix_set_number, scenario, "like_with_like", 2);
        REFUSED("cannot load", stimix_load_plugin, scenario, "absent.so");
        stimix_results *results = NULL;
        OK(stimix_run, scenario, &results);
        stimix_results_free(results);
        r0_of(scenario);
    }
    return mallinfo2().uordblks;
}

int main(int count, char **words) {
    CHECK(count == 2);
    stimix_scenario *scenario = loaded(words[1]);
    OK(stimix_set_threads, scenario, 1);
    size_t early = bytes_after(scenario, 14);
    CHECK(bytes_after(scenario, 140) <= early + 2000);
    stimix_scenario_free(scenario);
}
