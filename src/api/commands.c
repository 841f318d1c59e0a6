// The public functions that run the program's own commands on a handle, and keep what they would print and write.
#include "api/handle.h"
#include "api/tables.h"
#include "base/file.h"
#include "commands/command.h"

#include <stdlib.h>
#include <unistd.h>

typedef struct {
    const Command *command;
    OptionId results; // the flag that names its HDF5 file, or OPTION_COUNT
} Offer;

static const Offer ON_SCENARIO[] = {
    {&COMMAND_CHECK, OPTION_COUNT},   {&COMMAND_EQUILIBRIUM, OPTION_COUNT}, {&COMMAND_THRESHOLD, OPTION_COUNT},
    {&COMMAND_MIXING, OPTION_COUNT},  {&COMMAND_RUN, OPTION_OUTPUT},        {&COMMAND_FIT, OPTION_RESULTS},
    {&COMMAND_SAMPLE, OPTION_OUTPUT}, {&COMMAND_SWEEP, OPTION_OUTPUT},
};
static const Offer ON_RESULTS[] = {
    {&COMMAND_TABLE, OPTION_COUNT},
    {&COMMAND_COMPARE, OPTION_COUNT},
    {&COMMAND_ECONOMICS, OPTION_COUNT},
    {&COMMAND_REPORT, OPTION_COUNT},
};

// Flags that have no meaning once the scenario is loaded and nothing is printed.
static const struct {
    OptionId option;
    const char *instead;
} NOT_OFFERED[] = {
    {OPTION_SET, "change the scenario first"},
    {OPTION_PLUGIN, "add plug-ins before loading the scenario"},
    {OPTION_RESOLVED, "ask for the scenario's resolved text"},
    {OPTION_EQUATIONS, "run the command, or make a report, which ends with them"},
    {OPTION_TIMINGS, "time the call"},
};

static void show_no_messages(UNUSED Context *ctx) {}
static void show_no_timing(UNUSED const char *phase, UNUSED double seconds) {}
static const Host SILENT = {show_no_messages, show_no_timing};

typedef struct {
    const Offer *offer;
    Keeper *keeper;
    Arguments arguments;
} Invocation;

static bool parse(Context *ctx, const Request *request, const Offer *offers, size_t count, const char *operand,
                  Invocation *invocation) {
    Names names = {0};
    for (size_t i = 0; i < count; i++) names_add(ctx, &names, offers[i].command->name);
    size_t chosen =
        call_needs(ctx, request->what, "command") ? call_choose(ctx, names, request->what, "command") : NONE;
    if (chosen == NONE) return false;
    *invocation = (Invocation){&offers[chosen], keeper_new(ctx), {.runners = ON_THREADS, .host = &SILENT}};
    Arguments *arguments = &invocation->arguments;
    names_add(ctx, &arguments->operands, operand);
    size_t threads = ctx->threads;
    if (!arguments_parse(ctx, offers[chosen].command, call_words(ctx, request->words), arguments)) return false;
    if (!ctx->threads) ctx->threads = threads;
    arguments->output = keeper_output(invocation->keeper);
    for (size_t i = 0; i < COUNT_OF(NOT_OFFERED); i++)
        if (given(arguments, NOT_OFFERED[i].option))
            return refuse(ctx, NOWHERE, "--%s is only for the command line; %s", OPTIONS[NOT_OFFERED[i].option].name,
                          NOT_OFFERED[i].instead);
    return true;
}

static bool invoke(Context *ctx, void *argument) {
    const Invocation *invocation = argument;
    return invocation->offer->command->run(ctx, &invocation->arguments) && context_check_strict(ctx);
}

// What a command leaves, even if it ends early.
typedef struct {
    stimix_results *results;
    const stimix_frame *table;
} Outcome;

static bool check_outputs(Context *ctx, const Invocation *invocation) {
    const Arguments *arguments = &invocation->arguments;
    if (given(arguments, OPTION_REPORT) && !given(arguments, OPTION_OUTPUT))
        return refuse(ctx, NOWHERE, "--report goes beside the results, so it needs --output; or make a report of them");
    if (invocation->offer->command == &COMMAND_FIT && given(arguments, OPTION_OUTPUT) &&
        access(arguments->operands.of[0], F_OK))
        return refuse(ctx, NOWHERE,
                      "--output extends the scenario's file, and this one has none; set the estimates instead");
    return true;
}

static bool run_on_scenario(Context *ctx, void *argument) {
    const Request *request = argument;
    Outcome *outcome = request->other;
    const Edition *edition = ((const stimix_scenario *)request->handle)->edition;
    Invocation invocation;
    if (!parse(ctx, request, ON_SCENARIO, COUNT_OF(ON_SCENARIO), edition->recipe.path, &invocation) ||
        !check_outputs(ctx, &invocation) || !call_add_files(ctx, request->files, &ctx->files))
        return false;
    Arguments *arguments = &invocation.arguments;
    arguments->study = edition->study;
    arguments->options[OPTION_SET] = edition->recipe.assignments;
    edition_note_inputs(ctx, edition);
    OptionId flag = invocation.offer->results;
    const char *path = flag == OPTION_COUNT ? NULL : option_value(arguments, flag, NULL);
    MemoryFile *written = NULL;
    if (flag != OPTION_COUNT && !path) {
        names_add(ctx, &arguments->options[flag], IN_MEMORY);
        APPEND(ctx, ctx->files.of, ctx->files.count, (MemoryFile){.name = IN_MEMORY});
        written = &ctx->files.of[ctx->files.count - 1];
    }
    bool ok = with_hdf5(ctx, invoke, &invocation);
    if ((written && written->bytes) || (ok && path)) {
        outcome->results = stimix_results_new();
        if (!outcome->results) {
            if (written) free((void *)written->bytes);
            context_exhausted(ctx);
        }
        if (!(written ? results_take_bytes(ctx, outcome->results, written)
                      : results_take_path(ctx, outcome->results, path)))
            return false;
    }
    if (ok) outcome->table = keeper_table(ctx, invocation.keeper);
    return ok;
}

stimix_status stimix_command(stimix_scenario *scenario, const char *command, const char *const *words,
                             const stimix_file *files, const stimix_frame **table, stimix_results **results) {
    Outcome outcome = {0};
    stimix_status status =
        scenario_call(scenario, run_on_scenario,
                      (Request){.what = command, .words = words, .files = files, .other = &outcome, .is_long = true});
    if (table && status == STIMIX_OK) *table = outcome.table;
    if (outcome.results && (!results || status == STIMIX_STOPPED || !outcome.results->file.bytes)) {
        stimix_results_free(outcome.results);
        outcome.results = NULL;
    }
    if (results) *results = outcome.results;
    return status;
}

static bool run_on_results(Context *ctx, void *argument) {
    const Request *request = argument;
    Invocation invocation;
    if (!parse(ctx, request, ON_RESULTS, COUNT_OF(ON_RESULTS), file_of(request), &invocation)) return false;
    if (invocation.offer->command == &COMMAND_REPORT && !given(&invocation.arguments, OPTION_OUTPUT))
        return refuse(ctx, NOWHERE, "a report needs the file to write, such as --output=report.html");
    if (!invoke(ctx, &invocation)) return false;
    *(const stimix_frame **)request->other = keeper_table(ctx, invocation.keeper);
    return true;
}

stimix_status stimix_results_command(stimix_results *results, const char *command, const char *const *words,
                                     const stimix_frame **table) {
    const stimix_frame *found = NULL;
    stimix_status status = file_results_call(
        results, run_on_results, (Request){.what = command, .words = words, .other = (void *)&found, .is_long = true});
    if (table && status == STIMIX_OK) *table = found;
    return status;
}
