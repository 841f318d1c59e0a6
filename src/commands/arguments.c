// Flags and operands.
#include "base/dates.h"
#include "commands/command.h"

#include <math.h>
#include <string.h>

const Option OPTIONS[OPTION_COUNT] = {
    [OPTION_OUTPUT] = {"output", "FILE", "the file to write", ONCE},
    [OPTION_BY] = {"by", "D,D", "break the rows down by these dimensions", LISTS},
    [OPTION_AT] = {"at", "TIME", "hold the interventions as they stand at this time", ONCE},
    [OPTION_AGAINST] = {"against", "ARM", "compare with this arm's partnerships", ONCE},
    [OPTION_TYPE] = {"type", "NAME", "only this type of partnership", ONCE},
    [OPTION_BETWEEN] = {"between", "A,B", "the range to search", LISTS},
    [OPTION_MEASURE] = {"measure", "NAME",
                        "prevalence, incidence, vaccinated, people, ..., or one of the scenario's measures", ONCE},
    [OPTION_MEAN] = {"mean", NULL, "under cohort ageing, the mean over the cycle between two shifts", ONCE},
    [OPTION_WHERE] = {"where", "D=L", "only these levels, such as sex=female or age=15-24; may be repeated", REPEATS},
    [OPTION_TIME] = {"time", "T,T", "only these output times", LISTS},
    [OPTION_PERIOD] = {"period", "YEARS", "incidence or a named measure over this long, from each time", ONCE},
    [OPTION_INFECTION] = {"infection", "NAME",
                          "only this infection; in a table, A+B sums two, and A.NAME is a compartment or a flow",
                          LISTS},
    [OPTION_STANDARDISE] = {"standardise", NULL, "weight the age bands by the scenario's standard population", ONCE},
    [OPTION_WILLINGNESS] = {"willingness-to-pay", "X", "the worth of a QALY, in place of the scenario's", ONCE},
    [OPTION_LINES] = {"lines", NULL, "print each line of costs and QALYs instead", ONCE},
    [OPTION_RESOLVED] = {"resolved", NULL, "print the scenario as one self-contained file", ONCE},
    [OPTION_EQUATIONS] = {"equations", NULL, "print the equations and the table of parameters, as LaTeX", ONCE},
    [OPTION_REPORT] = {"report", NULL, "also write a report, beside the results and ending in .html", ONCE},
    [OPTION_TIMINGS] = {"timings", NULL, "print the seconds of each phase on standard error", ONCE},
    [OPTION_PROFILE] = {"profile", NULL, "add 95% profile-likelihood intervals", ONCE},
    [OPTION_RESULTS] = {"results", "FILE", "store the fit as HDF5, for 'stimix report'", ONCE},
    [OPTION_DRAWS] = {"draws", "SOURCE", "run each draw of a posterior's or sweep's file, a CSV, or the word sweep",
                      ONCE},
    [OPTION_SAMPLES] = {"samples", "N", "thin the draws evenly to this many (default: 1000 at most)", ONCE},
    [OPTION_KEEP] = {"keep", "all", "with --draws, also keep the datasets by compartment and by flow", ONCE},
    [OPTION_WITH_SWEEP] = {"with-sweep", NULL, "with --draws, also draw the other parameters of sweep.vary", ONCE},
    [OPTION_EACH] = {"each", NULL, "print every draw of an ensemble, in place of medians and intervals", ONCE},
    [OPTION_SHARD] = {"shard", "I/N", "run only part I of N, counted from 1, for 'stimix merge'", ONCE},
    [OPTION_TEMPLATE] = {"template", "NAME", "the kind of scenario to start from", ONCE},
    [OPTION_CSV] = {"csv", NULL, "print tidy CSV, with fractions as fractions", ONCE},
    [OPTION_SET] = {"set", "PATH=VALUE",
                    "change a setting (in a scenario, a bare name is a parameter); may be repeated", REPEATS},
    [OPTION_ARM] = {"arm", "NAME", "only this arm", LISTS},
    [OPTION_PLUGIN] = {"plugin", "FILE", "load a mixing model from a shared library; may be repeated", REPEATS},
    [OPTION_THREADS] = {"threads", "N", "how many threads to use (default: every core that it may use)", ONCE},
    [OPTION_STRICT] = {"strict", NULL, "make any warning an error, and write no file", ONCE},
};

static size_t find_option(Context *ctx, const Command *command, const char *flag) {
    if (!strcmp(flag, "-o")) flag = "--output";
    if (!strcmp(flag, "--standardize")) flag = "--standardise";
    Names flags = {0};
    for (size_t i = 0; i < OPTION_COUNT; i++) {
        if (!(command->options & UINT64_C(1) << i)) continue;
        names_add(ctx, &flags, string_format(ctx, "--%s", OPTIONS[i].name));
        if (!strcmp(flags.of[flags.count - 1], flag)) return i;
    }
    refuse(ctx, NOWHERE, "'%s' has no flag '%s'; %s", command->name, flag, names_advice(ctx, flags, flag));
    return NONE;
}

static bool take_option(Context *ctx, const Command *command, Names words, size_t *at, Arguments *arguments) {
    const char *word = words.of[*at];
    const char *equals = strchr(word, '=');
    size_t id = find_option(ctx, command, equals ? string_copy(ctx, word, (size_t)(equals - word)) : word);
    if (id == NONE) return false;
    const Option *option = &OPTIONS[id];
    const char *value = equals ? equals + 1 : "";
    if (!option->value && equals) return refuse(ctx, NOWHERE, "--%s takes no value", option->name);
    if (option->value && !equals) {
        if (*at + 1 == words.count || string_starts(words.of[*at + 1], "--"))
            return refuse(ctx, NOWHERE, "--%s needs a value: --%s %s", option->name, option->name, option->value);
        value = words.of[++*at];
    }
    if (option->value && option->many == ONCE && given(arguments, (OptionId)id))
        return refuse(ctx, NOWHERE, "--%s is given twice; give it once", option->name);
    Names values = option->many == LISTS ? names_split(ctx, value, ',') : (Names){&value, 1};
    for (size_t i = 0; i < values.count; i++) names_add(ctx, &arguments->options[id], values.of[i]);
    return true;
}

bool arguments_parse(Context *ctx, const Command *command, Names words, Arguments *arguments) {
    bool flags_ended = false;
    for (size_t at = 0; at < words.count; at++) {
        const char *word = words.of[at];
        if (flags_ended || word[0] != '-' || !word[1])
            names_add(ctx, &arguments->operands, word);
        else if (!strcmp(word, "--"))
            flags_ended = true;
        else if (!take_option(ctx, command, words, &at, arguments))
            return false;
    }
    size_t count = arguments->operands.count;
    if (count < command->least)
        return refuse(ctx, NOWHERE, "'%s' needs %s, as in: %s", command->name, command->operands, command->example);
    if (count > command->most)
        return refuse(ctx, NOWHERE,
                      "'%s' takes only %s, so '%s' is one word too many; put quotes around a value with spaces",
                      command->name, command->operands, arguments->operands.of[command->most]);
    arguments->output.csv = given(arguments, OPTION_CSV);
    ctx->strict = given(arguments, OPTION_STRICT);
    double threads = 0;
    if (given(arguments, OPTION_THREADS) && (!string_number(option_value(arguments, OPTION_THREADS, ""), &threads) ||
                                             threads != floor(threads) || threads < 1 || threads > MAX_THREADS))
        return refuse(ctx, NOWHERE, "--threads takes a whole number from 1 to %d", MAX_THREADS);
    ctx->threads = (size_t)threads;
    return true;
}

const Study *load_study(Context *ctx, const Arguments *arguments) {
    if (arguments->study) {
        Names warnings = arguments->study->whole_warnings;
        for (size_t i = 0; ctx->strict && i < warnings.count; i++) context_repeat_warning(ctx, warnings.of[i]);
        return context_check_strict(ctx) ? arguments->study : NULL;
    }
    Plugins *plugins = NEW(ctx, Plugins, 1);
    Names paths = arguments->options[OPTION_PLUGIN];
    for (size_t i = 0; i < paths.count; i++)
        if (!plugins_load(ctx, plugins, paths.of[i])) return NULL;
    const Study *study = study_read(ctx, arguments->operands.of[0], arguments->options[OPTION_SET], plugins);
    if (study && !context_check_strict(ctx)) study = NULL;
    arguments->host->show_messages(ctx);
    return study;
}

bool option_arm(Context *ctx, const Study *study, const Arguments *arguments, OptionId option, size_t *arm) {
    *arm = NONE;
    if (!given(arguments, option)) return true;
    if (arguments->options[option].count > 1)
        return refuse(ctx, NOWHERE, "this command takes one --%s", OPTIONS[option].name);
    *arm = names_require(ctx, NOWHERE, study->scenario->arm_names, option_value(arguments, option, ""), "arm");
    return *arm != NONE;
}

bool option_clock(Context *ctx, const Arguments *arguments, Clock *clock) {
    const char *text = option_value(arguments, OPTION_AT, NULL);
    double time = 0;
    if (text && !string_time(ctx, text, "--at takes a time in years or a date, such as --at 2030", &time)) return false;
    *clock = text ? clock_at(time) : NO_INTERVENTIONS;
    return true;
}

const char *shell_word(Context *ctx, const char *word) {
    if (!strpbrk(word, " \t\n'\"\\$`&|;<>()*?[]#~!{}")) return word;
    Text quoted = text_new(ctx);
    text_add(&quoted, "'");
    for (; *word; word++) text_add_bytes(&quoted, *word == '\'' ? "'\\''" : word, *word == '\'' ? 4 : 1);
    text_add(&quoted, "'");
    return quoted.chars;
}
