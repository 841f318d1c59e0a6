// Working through an ensemble's draws. Each is an ordinary run, whose numbers go to the file as soon as it ends.
#include "inference/ensemble/ensemble.h"
#include "inference/failures.h"
#include "results/accounts.h"
#include "study/run.h"

#include <math.h>

// A record's first number.
enum { DRAW_WORKED, DRAW_WARNED, DRAW_FAILED };

typedef struct {
    const Ensemble *ensemble;
    size_t row;
    double *numbers; // the file's part of the record
} Turn;

static const double *inputs_of(const Ensemble *ensemble, size_t row) {
    return ensemble->draws.inputs + row * ensemble->draws.parameters.count;
}

static bool run_draw(Context *ctx, void *argument) {
    const Turn *turn = argument;
    const Ensemble *ensemble = turn->ensemble;
    size_t interventions = ensemble->draws.interventions.count;
    Results run = *ensemble->file.shape;
    run.triggers = run.warnings = (Names){0};
    run.trigger_times = NEW(ctx, double, interventions);
    run.intervention_starts = NEW(ctx, double, interventions);
    run.intervention_ends = NEW(ctx, double, interventions);
    if (run.accounts) run.accounts = context_copy(ctx, run.accounts, 1, sizeof *run.accounts);
    const Study *study = experiment_study_at(ctx, &ensemble->experiment, inputs_of(ensemble, turn->row));
    if (!run_study_into(ctx, study, ensemble->arms, &run, &(RunLog){0})) return false;
    ensemble_file_pack(ctx, &run, turn->numbers);
    return true;
}

bool ensemble_work(Context *own, const Ensemble *ensemble, size_t row, double *record) {
    context_clear_messages(own);
    own->quiet = false;
    own->scope = NULL;
    Mark mark = context_mark(own);
    bool ok = context_catch(own, run_draw, &(Turn){ensemble, row, record + 1});
    context_release(own, mark);
    record[0] = !ok ? DRAW_FAILED : own->warnings ? DRAW_WARNED : DRAW_WORKED;
    for (size_t i = 1; !ok && i < ensemble->record_length; i++) record[i] = NAN;
    return !own->out_of_memory;
}

bool ensemble_begin(Context *ctx, Ensemble *ensemble) { return ensemble_file_begin(ctx, &ensemble->file); }

bool ensemble_keep(const Ensemble *ensemble, size_t row, const double *record) {
    ensemble->draws.failed[row] = record[0] == DRAW_FAILED;
    ensemble->draws.warned[row] = record[0] == DRAW_WARNED;
    return ensemble_file_put(&ensemble->file, row, record + 1);
}

static bool take_draw(Context *ctx, void *shared, UNUSED void *prepared, size_t row) {
    const Ensemble *ensemble = shared;
    double *record = NEW(ctx, double, ensemble->record_length);
    if (!ensemble_work(context_child(ctx), ensemble, row, record)) context_exhausted(ctx);
    progress_add(ctx, 1);
    return ensemble_keep(ensemble, row, record);
}

bool ensemble_run(Context *ctx, Ensemble *ensemble) {
    if (!ensemble_begin(ctx, ensemble)) return false;
    progress_begin(ctx, "running", (double)ensemble->draws.count);
    if (parallel_run(ctx, (Tasks){.run = take_draw, .shared = ensemble, .count = ensemble->draws.count})) return true;
    // Only a lost file stops the work with memory to spare, and finishing it then says why.
    if (!ctx->out_of_memory && !ctx->errors) ensemble_file_finish(ctx, &ensemble->file);
    return false;
}

// Messages do not travel in a record, so the draw is run again for them.
static void explain(Context *ctx, Ensemble *ensemble, size_t row) {
    Context *own = context_child(ctx);
    Mark mark = context_mark(ctx);
    if (!ensemble_work(own, ensemble, row, NEW(ctx, double, ensemble->record_length))) context_exhausted(ctx);
    context_release(ctx, mark);
    const char *draw = string_format(ctx, "draw %zu (%s)", draw_set_number(&ensemble->draws, row),
                                     experiment_describe(ctx, &ensemble->experiment, inputs_of(ensemble, row)));
    if (own->errors) warn(ctx, NOWHERE, "%s failed: %s", draw, context_first_error(own));
    for (const Message *message = own->messages; message && !own->errors; message = message->next)
        if (message_is_warning(message))
            names_add(ctx, &ensemble->draws.first_warnings,
                      string_format(ctx, "in %s, %s", draw, message->text + message->cause));
}

bool ensemble_count_failures(Context *ctx, const DrawSet *draws) {
    return failures_report(ctx, draws->failed, draws->count, draws->shard, draws->shards, "left out of every arm");
}

bool ensemble_finish(Context *ctx, Ensemble *ensemble) {
    const DrawSet *draws = &ensemble->draws;
    size_t failures = 0;
    size_t warned = 0;
    for (size_t row = 0; row < draws->count; row++)
        if ((draws->failed[row] != 0 && failures++ < FAILURES_EXPLAINED) || (draws->warned[row] != 0 && !warned++))
            explain(ctx, ensemble, row);
    draw_set_repeat_warnings(ctx, draws);
    return ensemble_count_failures(ctx, draws) && ensemble_file_finish(ctx, &ensemble->file);
}
