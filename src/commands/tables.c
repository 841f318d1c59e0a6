// The commands that read the results of a run.
#include "commands/command.h"
#include "commands/summary.h"
#include "inference/stored_draws.h"
#include "query/query.h"

#include <string.h>

static bool read_query(Context *ctx, const Arguments *arguments, const char *measure, Query *query) {
    const Results *results = results_open(ctx, arguments->operands.of[0]);
    const Names *options = arguments->options;
    return results &&
           query_parse(ctx, results,
                       (QueryText){option_value(arguments, OPTION_MEASURE, measure), options[OPTION_BY],
                                   options[OPTION_ARM], options[OPTION_TIME], options[OPTION_WHERE],
                                   options[OPTION_INFECTION], given(arguments, OPTION_STANDARDISE),
                                   option_value(arguments, OPTION_PERIOD, NULL), given(arguments, OPTION_EACH)},
                       query);
}

static bool table_of_inference(Context *ctx, const Arguments *arguments, Store *store) {
    bool is_fit = !store_holds_draws(store);
    for (OptionId option = 0; option < OPTION_COUNT; option++)
        if (option != OPTION_CSV && given(arguments, option))
            return refuse(ctx, NOWHERE, "'%s' holds a %s, whose table has a row for each %s; --%s is for a run",
                          arguments->operands.of[0], store_kind(store), is_fit ? "parameter" : "draw",
                          OPTIONS[option].name);
    if (is_fit) return summary_write_stored(ctx, store, arguments->output);
    StoredDraws draws;
    if (!stored_draws_read(ctx, store, &draws)) return false;
    if (!draws.converged)
        warn(ctx, NOWHERE, "the chains in '%s' had not converged, so these draws may not be the posterior's",
             arguments->operands.of[0]);
    stored_draws_write_table(ctx, &draws, arguments->output);
    return true;
}

static bool table(Context *ctx, const Arguments *arguments) {
    Store *store = store_open(ctx, arguments->operands.of[0]);
    if (!store) return false;
    if (store_holds_draws(store) || !strcmp(store_kind(store), "fit")) return table_of_inference(ctx, arguments, store);
    store_close(store);
    Query query;
    return read_query(ctx, arguments, "prevalence", &query) && query_write_table(ctx, &query, arguments->output);
}

static bool compare(Context *ctx, const Arguments *arguments) {
    Query query;
    return read_query(ctx, arguments, "incidence", &query) && query_write_comparison(ctx, &query, arguments->output);
}

#define QUERY_OPTIONS                                                                                                  \
    (TAKES(MEASURE) | TAKES(BY) | TAKES(WHERE) | TAKES(TIME) | TAKES(PERIOD) | TAKES(INFECTION) | TAKES(STANDARDISE) | \
     TAKES(EACH) | TAKES(ARM) | TAKES(STRICT) | TAKES(CSV))

const Command COMMAND_TABLE = {
    "table",
    "RESULTS.h5",
    1,
    1,
    QUERY_OPTIONS,
    "any measure from the results of a run or an ensemble, or the draws of a posterior or a sweep",
    "Prints a measure (prevalence by default) for each arm, infection and time, over all the dimensions not in --by.\n"
    "Of a posterior or a sweep it prints a row for each draw, and of a fit its estimates.",
    "stimix table london_faster_care.h5 --measure incidence --by sex,ethnicity --time 0,1",
    table};

const Command COMMAND_COMPARE = {
    "compare",
    "RESULTS.h5",
    1,
    1,
    QUERY_OPTIONS,
    "each arm against its reference",
    "Sets each arm against its compare_to: the reduction in a measure (incidence by default), the infections averted "
    "so\n"
    "far, the people reached for each infection prevented a year, and the doses for each infection averted.",
    "stimix compare london_faster_care.h5 --time 1",
    compare};
