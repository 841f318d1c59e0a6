// A host whose locale has decimal commas. Argument: the HPV scenario, which has CSV tables. Writes api.h5.
#include "check.h"

#include <locale.h>

static bool host_has_commas(void) {
    char text[8];
    snprintf(text, sizeof text, "%.1f", 0.5);
    return !strcmp(text, "0,5");
}

int main(int count, char **words) {
    CHECK(count == 2 && setlocale(LC_ALL, "") && host_has_commas());
    stimix_scenario *scenario = loaded(words[1]);
    OK(stimix_set_threads, scenario, 2);
    OK(stimix_set_number, scenario, "beta16", 0.75);
    OK(stimix_set, scenario, "waning16", "1 / 7.5 years");
    REFUSED("-0.25", stimix_set_number, scenario, "clearance16", -0.25);
    run_into(scenario, "api.h5");
    stimix_scenario_free(scenario);
    CHECK(host_has_commas());
}
