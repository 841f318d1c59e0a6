#include "inference/stored_draws.h"

#include "inference/sample/sample.h"
#include "inference/sweep/sweep.h"

#include <string.h>

bool store_holds_draws(Store *store) {
    return !strcmp(store_kind(store), "posterior") || !strcmp(store_kind(store), "sweep");
}

bool stored_draws_read(Context *ctx, Store *store, StoredDraws *draws) {
    if (!strcmp(store_kind(store), "sweep")) {
        Draws sweep;
        if (!sweep_read_results(store, &sweep)) return false;
        *draws = (StoredDraws){sweep.parameters, sweep.outputs, sweep.count,      sweep.inputs,
                               sweep.values,     .arm = "",     .converged = true};
    } else {
        Posterior posterior;
        if (!posterior_read_results(ctx, store, &posterior)) return false;
        *draws = (StoredDraws){posterior.parameters,     .count = posterior.count, .inputs = posterior.inputs,
                               .chain = posterior.chain, .arm = posterior.arm,     .converged = posterior.converged};
    }
    draws->numbers = store_array(store, "draw", &(size_t){draws->count});
    return store_sound(store);
}

void stored_draws_write_table(Context *ctx, const StoredDraws *draws, Output output) {
    size_t parameters = draws->parameters.count;
    size_t outputs = draws->outputs.count;
    Table table = table_new(ctx, output);
    table_column(&table, "draw", SHOW_EXACT);
    if (draws->chain) table_column(&table, "chain", SHOW_EXACT);
    for (size_t v = 0; v < parameters; v++) table_column(&table, draws->parameters.of[v], SHOW_NUMBER);
    for (size_t o = 0; o < outputs; o++) table_column(&table, draws->outputs.of[o], SHOW_NUMBER);
    for (size_t row = 0; row < draws->count; row++) {
        table_number(&table, draws->numbers[row]);
        if (draws->chain) table_number(&table, draws->chain[row]);
        for (size_t v = 0; v < parameters; v++) table_number(&table, draws->inputs[row * parameters + v]);
        for (size_t o = 0; o < outputs; o++) table_number(&table, draws->values[row * outputs + o]);
    }
    table_end(&table);
}
