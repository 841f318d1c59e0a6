// The commands that ask about a scenario without running it.
#include "base/dates.h"
#include "base/parallel.h"
#include "commands/command.h"
#include "query/steady_tables.h"

static bool equilibrium(Context *ctx, const Arguments *arguments) {
    double began = seconds_now();
    const Study *study = load_study(ctx, arguments);
    double loading = seconds_now() - began;
    ArmChoice arms;
    Clock clock;
    Starts starts;
    const char *measure = option_value(arguments, OPTION_MEASURE, NULL);
    Names measures = measure ? names_split(ctx, measure, ',') : (Names){0};
    if (!study || !arms_choose(ctx, study, arguments->options[OPTION_ARM], false, &arms) ||
        !option_clock(ctx, arguments, &clock) ||
        !equilibrium_write(ctx, study, arms, clock, arguments->options[OPTION_BY], measures,
                           given(arguments, OPTION_MEAN), arguments->output, &starts))
        return false;
    starts_warn(ctx, study, arms, clock, &starts);
    if (given(arguments, OPTION_TIMINGS)) {
        arguments->host->show_timing("load", loading);
        arguments->host->show_timing("equilibrium", starts.equilibrium_seconds);
        arguments->host->show_timing("r0", starts.r0_seconds);
    }
    return true;
}

const Command COMMAND_EQUILIBRIUM = {
    "equilibrium",
    "SCENARIO",
    1,
    1,
    READS_SCENARIO | TAKES(BY) | TAKES(AT) | TAKES(MEASURE) | TAKES(MEAN) | TAKES(TIMINGS) | TAKES(CSV),
    "the steady state and R0, without running",
    "Prints R0 and the steady state of each arm, with no interventions. With --at they are held as they stand at that\n"
    "time, vaccination included, and r0 is the reproduction number under them. --measure adds columns.",
    "stimix equilibrium configs/london.cfg --by sex,ethnicity",
    equilibrium};

static bool threshold(Context *ctx, const Arguments *arguments) {
    Names between = arguments->options[OPTION_BETWEEN];
    ThresholdQuestion question = {.path = arguments->operands.of[1],
                                  .infections = arguments->options[OPTION_INFECTION]};
    static const char USAGE[] = "'threshold' needs the range to search, lower end first, such as --between 0,1";
    if (between.count == 2 && (!string_time(ctx, between.of[0], USAGE, &question.low) ||
                               !string_time(ctx, between.of[1], USAGE, &question.high)))
        return false;
    if (!(question.low < question.high)) return refuse(ctx, NOWHERE, "%s", USAGE);
    const Study *study = load_study(ctx, arguments);
    ArmChoice arms;
    return study && arms_choose(ctx, study, arguments->options[OPTION_ARM], false, &arms) &&
           option_clock(ctx, arguments, &question.clock) &&
           threshold_write(ctx, study, arms, question, arguments->output);
}

const Command COMMAND_THRESHOLD = {
    "threshold",
    "SCENARIO PATH",
    2,
    2,
    READS_SCENARIO | TAKES(BETWEEN) | TAKES(AT) | TAKES(INFECTION) | TAKES(CSV),
    "the value of a setting at which the infection can no longer persist",
    "Finds the value of the setting at PATH, within --between, at which the reproduction number is 1. A bare name is "
    "a\n"
    "parameter. For a setting of an intervention, such as interventions.routine.coverage, add --at.",
    "stimix threshold configs/london.cfg contact_scale --between 1,4",
    threshold};

static bool mixing(Context *ctx, const Arguments *arguments) {
    const Study *study = load_study(ctx, arguments);
    size_t arm = NONE;
    size_t against = NONE;
    Clock clock;
    return study && option_arm(ctx, study, arguments, OPTION_ARM, &arm) &&
           option_arm(ctx, study, arguments, OPTION_AGAINST, &against) && option_clock(ctx, arguments, &clock) &&
           mixing_write(ctx, study, arm == NONE ? 0 : arm, against, clock, option_value(arguments, OPTION_TYPE, NULL),
                        arguments->options[OPTION_BY], arguments->output);
}

const Command COMMAND_MIXING = {
    "mixing",
    "SCENARIO",
    1,
    1,
    READS_SCENARIO | TAKES(BY) | TAKES(AT) | TAKES(AGAINST) | TAKES(TYPE) | TAKES(CSV),
    "who partners whom",
    "Prints a row for each chooser and possible partner in the baseline, or in --arm: the share of choices, the\n"
    "partnerships a year after balancing, and the homophily ratio, which is 1 under proportionate mixing. Where\n"
    "the sizes or the partner rates change, --at shows them as a run has them at that time.",
    "stimix mixing configs/london.cfg --by sex,ethnicity",
    mixing};
