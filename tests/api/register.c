// Plug-ins through the API. It is linked with examples/plugin.c, and writes registered.h5 and loaded.h5.
// Arguments: examples/plugin.cfg, its plug-in as a library, and a library of the wrong version.
#include "check.h"

extern const stimix_mixing_model stimix_plugin;

static void registering(const char *path) {
    stimix_scenario *scenario = stimix_scenario_new();
    stimix_mixing_model newer = stimix_plugin;
    stimix_mixing_model idle = stimix_plugin;
    newer.version++;
    idle.choose = NULL;
    REFUSED("NULL", stimix_register_mixing, scenario, NULL);
    REFUSED("version", stimix_register_mixing, scenario, &newer);
    REFUSED("'choose'", stimix_register_mixing, scenario, &idle);
    REFUSED("unknown plug-in 'my_nold'", stimix_load, scenario, path);
    OK(stimix_register_mixing, scenario, &stimix_plugin);
    REFUSED("like a plug-in before it", stimix_register_mixing, scenario, &stimix_plugin);
    OK(stimix_load, scenario, path);
    REFUSED("must be from 0 to 1", stimix_set_number, scenario, "mixing.options.own_group", 2);
    run_into(scenario, "registered.h5");

    stimix_scenario *other = stimix_scenario_new();
    REFUSED("unknown plug-in 'my_nold'", stimix_load, other, path);
    stimix_scenario_free(other);
    stimix_scenario_free(scenario);
}

static void loading(const char *path, const char *library, const char *outdated) {
    stimix_scenario *scenario = stimix_scenario_new();
    REFUSED("NULL", stimix_load_plugin, scenario, NULL);
    REFUSED("absent.so", stimix_load_plugin, scenario, "absent.so");
    REFUSED("version", stimix_load_plugin, scenario, outdated);
    // The user builds it again, as the error says to, and tries again on the same handle.
    CHECK(!rename(library, outdated));
    OK(stimix_load_plugin, scenario, outdated);
    OK(stimix_load, scenario, path);
    stimix_results *results = NULL;
    OK(stimix_run, scenario, &results);
    stimix_scenario_free(scenario);
    REFUSED("is the input", stimix_results_write, results, outdated);
    OK(stimix_results_write, results, "loaded.h5");
    stimix_results_free(results);
}

int main(int count, char **words) {
    CHECK(count == 4);
    registering(words[1]);
    loading(words[1], words[2], words[3]);
}
