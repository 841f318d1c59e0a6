// Commands, tables and the log-likelihood, on a scenario that is only in memory. Its closed forms: R0 is
// beta x 8 / 2, and the prevalence 1 - 1 / R0.
#include "check.h"

#include <unistd.h>

static const char SCENARIO[] =
    "title = \"In memory\";\n"
    "population = { size = 1000; exit_rate = 0.1; dimensions = { town = { levels = [\"b\", \"a\"];\n"
    "  shares = [0.5, 0.5]; }; }; };\n"
    "parameters = { beta = 0.5; partners = 8; gamma = { csv = \"rates\"; }; };\n"
    "mixing = { model = \"proportionate\"; partner_rate = \"partners\"; };\n"
    "infections = { x = { compartments = [\"S\", \"I\"]; infected = \"I\"; flows = {\n"
    "  infection = { from = \"S\"; to = \"I\"; source = \"I\"; transmission = \"beta\"; };\n"
    "  recovery = { from = \"I\"; to = \"S\"; rate = \"gamma\"; }; }; }; };\n"
    "time = { end = 4; };\n"
    "fit = { vary = { beta = { min = 0.3; max = 1; }; }; targets = { seen = { measure = \"prevalence\";\n"
    "  likelihood = \"binomial\"; data = \"count,n\\n3,4\\n\"; }; }; };\n"
    "sweep = { samples = 5; vary = { beta = { uniform = [0.5, 1.0]; }; };\n"
    "  outputs = { r = { measure = \"r0\"; }; }; };\n";
static const char RATES[] = "town,value\na,1.9\nb,1.9\n";

#define WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})

static const stimix_column *column(const stimix_frame *table, const char *name) {
    size_t c = 0;
    while (c < table->column_count && strcmp(table->columns[c]->name, name) != 0) c++;
    CHECK(c < table->column_count);
    return table->columns[c];
}

static void check_tables(stimix_scenario *scenario) {
    const stimix_frame *table = NULL;
    CHECK(!stimix_command(scenario, "equilibrium", WORDS("--by", "town"), NULL, &table, NULL));
    const stimix_column *town = column(table, "town");
    CHECK(table->row_count == 2 && !town->numbers && town->level_count == 2 &&
          !strcmp(town->levels[town->codes[0]], "b"));
    CHECK(!column(table, "prevalence")->codes && near(column(table, "prevalence")->numbers[1], 0.5));
    CHECK(stimix_command(scenario, "equilibrum", NULL, NULL, &table, NULL) == STIMIX_BAD_INPUT);
    CHECK(strstr(stimix_errors(scenario), "did you mean 'equilibrium'") != NULL);
    CHECK(stimix_command(scenario, "run", WORDS("--set", "beta=1"), NULL, NULL, NULL) == STIMIX_BAD_INPUT);
    CHECK(stimix_command(scenario, NULL, NULL, NULL, NULL, NULL) == STIMIX_BAD_INPUT);
}

static void check_likelihood(stimix_scenario *scenario) {
    double found = 0;
    CHECK(!stimix_log_likelihood(scenario, NULL, WORDS("beta"), (double[]){1}, 1, &found));
    CHECK(near(found, log(4 * pow(0.75, 3) * 0.25)));
    CHECK(!stimix_log_likelihood(scenario, NULL, NULL, NULL, 0, &found) && near(found, log(0.25)));
    CHECK(!stimix_log_likelihood(scenario, NULL, WORDS("partners"), (double[]){1}, 1, &found) && found == -INFINITY);
    CHECK(stimix_log_likelihood(scenario, NULL, WORDS("beta"), (double[]){-1}, 1, &found) == STIMIX_BAD_INPUT);
    CHECK(stimix_log_likelihood(scenario, NULL, WORDS("beta"), (double[]){NAN}, 1, &found) == STIMIX_BAD_INPUT);
    CHECK(!stimix_log_likelihood(scenario, NULL, WORDS("beta"), (double[]){0.5}, 1, &found) && near(found, log(0.25)));
}

static void check_results(stimix_results *results) {
    const stimix_frame *table = NULL;
    const char *text = NULL;
    const double *values = NULL;
    size_t count = 0;
    CHECK(!stimix_results_command(results, "table", WORDS("--time=4"), &table));
    CHECK(table->row_count == 1 && near(column(table, "value")->numbers[0], 0.5));
    CHECK(!stimix_results_measure(results, NULL, NULL, "prevalence", NULL, &values, &count));
    CHECK(count == 5 && near(values[4], 0.5));
    CHECK(!stimix_results_summary(results, &table) && near(column(table, "r0")->numbers[0], 2));
    CHECK(!stimix_results_text(results, "title", &text) && !strcmp(text, "In memory"));
    CHECK(!stimix_results_datasets(results, &table) && table->row_count > 10);
    CHECK(!stimix_results_dataset(results, "time", &table) && table->columns[0]->numbers[3] == 3);
    CHECK(!stimix_results_dataset(results, "town", &table) && !strcmp(table->columns[0]->levels[1], "a"));
    CHECK(stimix_results_command(results, "compare", NULL, &table) == STIMIX_BAD_INPUT);
    CHECK(!stimix_results_command(results, "report", WORDS("-o", "page.html"), NULL) && !access("page.html", R_OK));
    CHECK(!stimix_results_warnings(results)[0]);
}

static void check_ways_to_results(stimix_scenario *scenario) {
    stimix_results *made = NULL;
    stimix_results *other = stimix_results_new();
    const stimix_frame *table = NULL;
    const void *bytes = NULL;
    size_t length = 0;
    CHECK(stimix_results_summary(other, &table) == STIMIX_BAD_INPUT);
    CHECK(!stimix_command(scenario, "run", NULL, NULL, NULL, &made));
    check_results(made);
    CHECK(!stimix_results_write(made, "run.h5") && !stimix_results_open(other, "run.h5"));
    check_results(other);
    CHECK(!stimix_results_pack(made, &bytes, &length) && !stimix_results_unpack(other, bytes, length));
    CHECK(stimix_results_unpack(other, bytes, length / 2) == STIMIX_BAD_INPUT);
    CHECK(stimix_results_unpack(other, bytes, 0) == STIMIX_BAD_INPUT);
    check_results(other);
    stimix_results_free(other);
    stimix_results_free(made);
    CHECK(!stimix_run(scenario, &made) && !stimix_results_set_progress(made, NULL, NULL));
    check_results(made);
    stimix_results_free(made);
    CHECK(!stimix_command(scenario, "fit", NULL, NULL, &table, &made));
    CHECK(fabs(column(table, "estimate")->numbers[0] - 1) < 1e-3);
    stimix_results_free(made);
}

static void check_copies(stimix_scenario *scenario) {
    stimix_scenario *first = stimix_scenario_new();
    stimix_scenario *second = stimix_scenario_new();
    const void *bytes = NULL;
    const char *text = NULL;
    size_t length = 0;
    CHECK(stimix_derive(first, second, NULL, NULL) == STIMIX_BAD_INPUT);
    CHECK(!stimix_derive(first, scenario, WORDS("partners=16"), NULL) && near(r0_of(first), 4));
    CHECK(!stimix_derive(second, first, WORDS("beta=1/4", "title=Changed"), NULL) && near(r0_of(second), 2));
    CHECK(!stimix_derive(second, second, WORDS("beta=0.75"), NULL) && near(r0_of(scenario), 2));
    CHECK(!stimix_pack(second, &bytes, &length));
    for (size_t cut = 0; cut < length; cut++) CHECK(stimix_unpack(first, bytes, cut) == STIMIX_BAD_INPUT);
    CHECK(!stimix_unpack(first, bytes, length));
    stimix_scenario_free(second);
    CHECK(near(r0_of(first), 6) && !stimix_text(first, "description", &text) && strstr(text, "Changed"));
    stimix_scenario_free(first);
}

static void check_notes_and_warnings_come_once(stimix_scenario *scenario) {
    static const char MORE[] = "town,value\na,1.9\nb,1.9\nTotal,3.8\n";
    stimix_file files[] = {{"more", MORE, strlen(MORE)}, {NULL, NULL, 0}};
    stimix_scenario *copy = stimix_scenario_new();
    CHECK(!stimix_derive(copy, scenario, WORDS("gamma={csv=\"more\";}", "beta=1.5"), files));
    CHECK(strstr(stimix_notes(copy), "more:4: note: ") && strstr(stimix_warnings(copy), "model:7: warning: "));
    CHECK(!stimix_derive(copy, copy, WORDS("partners=9"), NULL) && !stimix_warnings(copy)[0]);
    CHECK(!stimix_derive(copy, copy, WORDS("title=Again"), NULL));
    CHECK(!stimix_notes(copy)[0] && !stimix_warnings(copy)[0]);
    stimix_scenario_free(copy);
}

static void check_dates(stimix_scenario *scenario) {
    double time = 0;
    CHECK(!stimix_time(scenario, "2021-03-01", &time) && near(time, 2021 + 59.0 / 365));
    CHECK(stimix_time(scenario, "soon", &time) == STIMIX_BAD_INPUT);
}

static int stop_at_once(const stimix_progress *progress) {
    ++*(int *)progress->user;
    return progress->fraction >= 0 && progress->activity;
}

static void check_stopping(stimix_scenario *scenario) {
    int calls = 0;
    stimix_results *results = NULL;
    CHECK(!stimix_set(scenario, "fit.ess", "1000000") && !stimix_set(scenario, "fit.evaluations", "1e9"));
    CHECK(!stimix_set_progress(scenario, stop_at_once, &calls));
    CHECK(stimix_command(scenario, "sample", NULL, NULL, NULL, &results) == STIMIX_STOPPED && calls == 1 && !results);
    CHECK(!stimix_set_progress(scenario, NULL, NULL) && near(r0_of(scenario), 2));
}

int main(void) {
    stimix_scenario *scenario = stimix_scenario_new();
    stimix_file files[] = {{"model", SCENARIO, strlen(SCENARIO)}, {"rates", RATES, strlen(RATES)}, {NULL, NULL, 0}};
    if (stimix_load_files(scenario, "model", files)) return fputs(stimix_errors(scenario), stderr), 1;
    check_tables(scenario);
    check_likelihood(scenario);
    check_ways_to_results(scenario);
    check_copies(scenario);
    check_notes_and_warnings_come_once(scenario);
    check_dates(scenario);
    check_stopping(scenario);
    stimix_scenario_free(scenario);
    return 0;
}
