// The table that a command printed, found again from the file that it wrote.
#include "commands/summary.h"
#include "inference/sample/sample.h"
#include "inference/sweep/sweep.h"
#include "results/draw_set.h"

#include <string.h>

static bool write_run(Context *ctx, Store *store, Output output) {
    const Results *results = results_read(ctx, store);
    return results && summary_write(ctx, results, 0, output);
}

static bool write_ensemble(Context *ctx, Store *store, Output output) {
    const Results *results = results_read(ctx, store);
    return results && draw_set_check(ctx, results->draws, "the ensemble") &&
           summary_write_ensemble(ctx, results, output);
}

static bool write_fit(Context *ctx, Store *store, Output output) {
    FitResult result;
    if (!fit_read_results(store, &result)) return false;
    fit_write_tables(ctx, &result, output);
    return true;
}

static bool write_posterior(Context *ctx, Store *store, Output output) {
    Posterior posterior;
    if (!posterior_read_results(ctx, store, &posterior)) return false;
    if (!posterior.converged) warn(ctx, NOWHERE, "the chains had not converged, so do not use these numbers");
    posterior_write_tables(ctx, &posterior, output);
    return true;
}

static bool write_sweep(Context *ctx, Store *store, Output output) {
    Draws draws;
    if (!sweep_read_results(store, &draws)) return false;
    if (draws.shards) return refuse(ctx, NOWHERE, "one shard has no summary; join the shards with 'stimix merge'");
    SweepSummary summary = sweep_summarise(ctx, &draws);
    sweep_write_tables(ctx, &draws, &summary, output);
    return true;
}

static const struct {
    const char *kind;
    bool (*write)(Context *ctx, Store *store, Output output);
} SUMMARIES[] = {{"run", write_run},
                 {"ensemble", write_ensemble},
                 {"fit", write_fit},
                 {"posterior", write_posterior},
                 {"sweep", write_sweep}};

bool summary_write_stored(Context *ctx, Store *store, Output output) {
    for (size_t i = 0; i < COUNT_OF(SUMMARIES); i++)
        if (!strcmp(store_kind(store), SUMMARIES[i].kind)) return SUMMARIES[i].write(ctx, store, output);
    return store_expect(store, false, "kind");
}
