// Making, loading and changing a scenario. Arguments: London, a scenario with a CSV table, and a broken one.
#include "check.h"

#include <sys/stat.h>
#include <unistd.h>

static void every_call_is_refused(stimix_scenario *scenario, const char *words) {
    const char *const *labels = NULL;
    const double *values = NULL;
    size_t count = 0;
    double r0 = 0;
    stimix_results *results = (stimix_results *)&count;
    stimix_status statuses[] = {
        stimix_set(scenario, "duration", "1"),
        stimix_set_number(scenario, "duration", 1),
        stimix_labels(scenario, "arm", &labels, &count),
        stimix_matrix(scenario, NULL, NULL, "choice", &values, &count),
        stimix_r0(scenario, NULL, NULL, NULL, &r0),
        stimix_equilibrium(scenario, NULL, NULL, NULL, "prevalence", NULL, &values, &count),
        stimix_run(scenario, &results),
    };
    for (size_t i = 0; i < sizeof statuses / sizeof *statuses; i++) CHECK(statuses[i] == STIMIX_BAD_INPUT);
    CHECK(strstr(stimix_errors(scenario), words) && !labels && !values && !count && r0 == 0 && !results);
}

static void no_handle(void) {
    every_call_is_refused(NULL, "");
    CHECK(stimix_load(NULL, "x") && stimix_load_plugin(NULL, "x") && stimix_register_mixing(NULL, NULL));
    CHECK(stimix_set_threads(NULL, 1) && !stimix_warnings(NULL)[0]);
    stimix_scenario_free(NULL);
}

static void loading(const char *london, const char *broken) {
    stimix_scenario *scenario = stimix_scenario_new();
    CHECK(!stimix_errors(scenario)[0] && !stimix_warnings(scenario)[0]);
    every_call_is_refused(scenario, "call stimix_load first");
    REFUSED("'path' is NULL", stimix_load, scenario, NULL);
    REFUSED("empty", stimix_load, scenario, "");
    OK(stimix_load, scenario, london);
    OK(stimix_set_number, scenario, "contact_scale", 3);
    double changed = r0_of(scenario);
    REFUSED("absent.cfg", stimix_load, scenario, "absent.cfg");
    REFUSED("broken.cfg:2: error: ", stimix_load, scenario, broken);
    CHECK(r0_of(scenario) == changed);
    OK(stimix_load, scenario, london);
    CHECK(near(r0_of(scenario), LONDON_R0));
    OK(stimix_set_threads, scenario, 2);
    REFUSED("limit", stimix_set_threads, scenario, (size_t)-1);
    stimix_scenario_free(scenario);
}

static void setting(const char *london) {
    stimix_scenario *scenario = loaded(london);
    double r0 = r0_of(scenario);
    REFUSED("did you mean 'duration'", stimix_set, scenario, "duraton", "1");
    REFUSED("error: ", stimix_set, scenario, "like_with_like", "1.5");
    REFUSED("error: ", stimix_set, scenario, "duration", "");
    REFUSED("error: ", stimix_set, scenario, "beta", "{ by = ");
    REFUSED("own argument", stimix_set, scenario, "duration=1", "1");
    REFUSED("'path' is NULL", stimix_set, scenario, NULL, "1");
    REFUSED("'value' is NULL", stimix_set, scenario, "duration", NULL);
    REFUSED("finite", stimix_set_number, scenario, "duration", NAN);
    CHECK(r0_of(scenario) == r0);

    // R0 is proportional to the partner rates, and to the geometric mean of the two sexes' transmission.
    OK(stimix_set_number, scenario, "contact_scale", 2 * 2.2174);
    CHECK(near(r0_of(scenario), 2 * r0));
    OK(stimix_set, scenario, "beta", "{ by = \"sex\"; values = [0.15, 0.4]; }");
    CHECK(near(r0_of(scenario), r0));
    OK(stimix_set, scenario, "beta", "2");
    CHECK(strstr(stimix_warnings(scenario), "warning: the transmission"));
    r0_of(scenario);
    CHECK(!stimix_warnings(scenario)[0]);
    stimix_scenario_free(scenario);
}

static void later_changes_keep_what_earlier_ones_made(const char *london) {
    stimix_scenario *scenario = loaded(london);
    OK(stimix_set, scenario, "mixing.balancing", "{ weight = 0.3; }");
    double r0 = r0_of(scenario);
    OK(stimix_set, scenario, "mixing.balancing", "{ toward = \"male\"; }");
    CHECK(r0_of(scenario) == r0);

    const char *const *arms = NULL;
    size_t count = 0;
    OK(stimix_set, scenario, "arms.first", "{ parameters = { duration = 1; }; }");
    OK(stimix_set, scenario, "arms.second", "{ parameters = { duration = 2; }; }");
    OK(stimix_set, scenario, "arms.first", "{ parameters = { duration = 3; }; }");
    OK(stimix_labels, scenario, "arm", &arms, &count);
    CHECK(count == 3 && !strcmp(arms[1], "first") && !strcmp(arms[2], "second"));
    stimix_scenario_free(scenario);
}

static void the_host_changes_folder(const char *with_table) {
    stimix_scenario *scenario = loaded(with_table);
    CHECK(!mkdir("elsewhere", 0700) && !chdir("elsewhere"));
    OK(stimix_set_number, scenario, "beta", 0.25);
    CHECK(near(r0_of(scenario), 1));
    stimix_scenario_free(scenario);
}

static void the_folder_is_gone(const char *london) {
    CHECK(!rmdir("../elsewhere"));
    stimix_scenario *scenario = loaded(london);
    REFUSED("absent.cfg", stimix_load, scenario, "absent.cfg");
    stimix_scenario_free(scenario);
}

int main(int count, char **words) {
    CHECK(count == 4 && !strcmp(stimix_version(), STIMIX_VERSION));
    no_handle();
    loading(words[1], words[3]);
    setting(words[1]);
    later_changes_keep_what_earlier_ones_made(words[1]);
    the_host_changes_folder(words[2]);
    the_folder_is_gone(words[1]);
}
