// The commands that read the results of a run.
#include "cli/command.h"
#include "query/query.h"

static bool read_query(Context *ctx, const Arguments *arguments, const char *measure, Query *query) {
    const Results *results = results_open(ctx, arguments->operands.of[0]);
    const Names *options = arguments->options;
    return results && query_parse(ctx, results,
                                  (QueryText){option_value(arguments, OPTION_MEASURE, measure), options[OPTION_BY],
                                              options[OPTION_ARM], options[OPTION_TIME], options[OPTION_WHERE],
                                              options[OPTION_INFECTION], given(arguments, OPTION_STANDARDISE),
                                              option_value(arguments, OPTION_PERIOD, NULL)},
                                  query);
}

static bool table(Context *ctx, const Arguments *arguments) {
    Query query;
    return read_query(ctx, arguments, "prevalence", &query) && query_write_table(ctx, &query, arguments->output);
}

static bool compare(Context *ctx, const Arguments *arguments) {
    Query query;
    return read_query(ctx, arguments, "incidence", &query) && query_write_comparison(ctx, &query, arguments->output);
}

#define QUERY_OPTIONS                                                                                                  \
    (TAKES(MEASURE) | TAKES(BY) | TAKES(WHERE) | TAKES(TIME) | TAKES(PERIOD) | TAKES(INFECTION) | TAKES(STANDARDISE) | \
     TAKES(ARM) | TAKES(CSV))

const Command COMMAND_TABLE = {
    "table",
    "RESULTS.h5",
    1,
    1,
    QUERY_OPTIONS,
    "any measure from the results of a run",
    "Prints a measure (prevalence by default) for each arm, infection and time, over all the dimensions not in --by.",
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
