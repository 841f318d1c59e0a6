// The command `economics`.
#include "query/economics.h"
#include "commands/command.h"

static bool economics(Context *ctx, const Arguments *arguments) {
    const char *path = arguments->operands.of[0];
    const Results *results = results_open(ctx, path);
    if (!results) return false;
    if (!results->accounts)
        return refuse(ctx, NOWHERE,
                      "'%s' holds no economics; add economics = { discount = 0.035; costs = { ... }; qalys_lost = { "
                      "... }; }; to the scenario, and run it again",
                      path);
    const Names *options = arguments->options;
    Appraised found;
    if (!economics_find(ctx, results,
                        (EconomicsText){options[OPTION_ARM], options[OPTION_WHERE], options[OPTION_TIME],
                                        option_value(arguments, OPTION_WILLINGNESS, NULL),
                                        given(arguments, OPTION_EACH)},
                        &found))
        return false;
    (given(arguments, OPTION_LINES) ? economics_write_lines : economics_write_table)(ctx, &found, arguments->output);
    return true;
}

const Command COMMAND_ECONOMICS = {
    "economics",
    "RESULTS.h5",
    1,
    1,
    TAKES(WHERE) | TAKES(TIME) | TAKES(WILLINGNESS) | TAKES(LINES) | TAKES(EACH) | TAKES(ARM) | TAKES(CSV),
    "discounted costs and QALYs, and which arm is worth it",
    "Prints each arm's discounted costs and QALYs lost, and against its compare_to the ICER, the net benefit and the\n"
    "price of a dose at which it breaks even. --time ends the totals at an earlier output time. An ensemble\n"
    "gives intervals, the mean net benefit, and the share of draws in which each arm is best.",
    "stimix init gonovax && stimix run gonovax.cfg && stimix economics gonovax.h5 --willingness-to-pay 30000",
    economics};
