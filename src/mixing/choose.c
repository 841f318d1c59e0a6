// The host side of the plug-in interface: it shows a model the choosers, and checks what comes back.
#include "base/numbers.h"
#include "mixing/matrix.h"

#include <float.h>
#include <math.h>

// Scratch memory is handed out from a block while that lasts, so that the built-in models never allocate.
typedef struct {
    char *block;
    size_t size, used;
} Scratch;

enum { SCRATCH_ALIGNMENT = 16 };

typedef struct Host {
    stimix_choosers choosers; // first, so that the callbacks can find the rest
    Context *ctx;
    const Market *market;
    size_t side;
    Preferred *preferred; // by dimension, in the order of choosing
    stimix_table *tables; // by option
    bool *asked;          // by option; shared by the sides, as the scratch is
    Scratch *scratch;
} Host;

static const Host *host_of(const stimix_choosers *choosers) { return (const Host *)choosers; }

static const char *cluster_name(Context *ctx, const Market *market, size_t side, size_t cluster) {
    const Model *model = market->instance->model;
    return stratum_name(ctx, model, model->clusters.first[side * market->clusters + cluster]);
}

static const stimix_table *find_option(const stimix_choosers *choosers, const char *name) {
    const Host *host = host_of(choosers);
    const Mixing *mixing = host->market->type;
    for (size_t i = 0; i < mixing->option_count; i++)
        if (!strcmp(mixing->options[i].name, name)) {
            host->asked[i] = true;
            return &host->tables[i];
        }
    return NULL;
}

// A plug-in's own frames must never be jumped over, so what it calls runs under a guard of its own.
typedef struct {
    const Host *host;
    size_t count, size, group;
    void *memory;
    const char *why;
    bool is_error;
} Request;

static bool allocate(Context *ctx, void *argument) {
    Request *request = argument;
    request->memory = context_allocate(ctx, request->count, request->size);
    return true;
}

static void *give_scratch(const stimix_choosers *choosers, size_t count, size_t size) {
    Scratch *scratch = host_of(choosers)->scratch;
    size_t bytes = 0;
    if (!__builtin_mul_overflow(count, size, &bytes) && bytes <= scratch->size - scratch->used) {
        char *memory = scratch->block + scratch->used;
        scratch->used += (bytes + SCRATCH_ALIGNMENT - 1) / SCRATCH_ALIGNMENT * SCRATCH_ALIGNMENT;
        return memset(memory, 0, bytes);
    }
    Request request = {.count = count, .size = size};
    context_catch(host_of(choosers)->ctx, allocate, &request);
    return request.memory;
}

static bool report(Context *ctx, void *argument) {
    const Request *request = argument;
    const Host *host = request->host;
    const Market *market = host->market;
    const Mixing *mixing = market->type;
    const char *name = mixing->rule.model->name;
    const char *who = request->group < market->clusters
                          ? string_format(ctx, ", for %s", cluster_name(ctx, market, host->side, request->group))
                          : "";
    // With one setting of its own, that is where the fault lies.
    Origin origin = mixing->option_count == 1 && who[0] ? mixing->options[0].origin : mixing->origin;
    if (request->is_error)
        return refuse(ctx, origin, "in the mixing model '%s'%s%s: %s", name, who, market_moment(ctx, market),
                      request->why);
    warn(ctx, origin, "in the mixing model '%s'%s: %s", name, who, request->why);
    return true;
}

static int refuse_input(const stimix_choosers *choosers, size_t group, const char *why) {
    context_catch(host_of(choosers)->ctx, report,
                  &(Request){.host = host_of(choosers), .group = group, .why = why ? why : "", .is_error = true});
    return 1;
}

static void warn_of_input(const stimix_choosers *choosers, size_t group, const char *why) {
    if (!host_of(choosers)->ctx->quiet)
        context_catch(host_of(choosers)->ctx, report,
                      &(Request){.host = host_of(choosers), .group = group, .why = why ? why : ""});
}

static void show_dimensions(Context *ctx, Host *host) {
    const Market *market = host->market;
    const Model *model = market->instance->model;
    size_t n = market->clusters;
    size_t count = host->choosers.dimension_count = market->type->order_count;
    const size_t *strata = model->clusters.first + host->side * n;
    const stimix_dimension **shown = NEW(ctx, const stimix_dimension *, count);
    stimix_dimension *dimensions = NEW(ctx, stimix_dimension, count);
    host->choosers.dimensions = shown;
    host->preferred = NEW(ctx, Preferred, count);
    for (size_t k = 0; k < count; k++) {
        size_t d = market->type->order[k];
        const Dimension *own = &model->dimensions->of[d];
        Preferred preferred = host->preferred[k] = preference_new(ctx, market, d, strata, n);
        size_t *level = NEW(ctx, size_t, n);
        dimensions[k] = (stimix_dimension){own->name, own->levels.count,  own->levels.of,   level,
                                           0,         preferred.reserved, preferred.chance, preferred.weights};
        for (size_t i = n; i--;) {
            level[i] = model->layout.level[strata[i] * model->dimensions->count + d];
            if (level[i] == 1) dimensions[k].stride = i;
        }
        shown[k] = &dimensions[k];
    }
}

static void show_options(Context *ctx, Host *host) {
    const Market *market = host->market;
    const Mixing *mixing = market->type;
    size_t n = market->clusters;
    const size_t *own = market->instance->model->clusters.first + host->side * n;
    const size_t *theirs = market->instance->model->clusters.first + partner_side(mixing, host->side) * n;
    host->tables = NEW(ctx, stimix_table, mixing->option_count);
    for (size_t k = 0; k < mixing->option_count; k++) {
        size_t *offsets = NEW(ctx, size_t, 2 * n);
        for (size_t i = 0; i < n; i++) {
            instance_offsets(market->instance, mixing->options[k].node, false, own[i], 1, offsets + i);
            instance_offsets(market->instance, mixing->options[k].node, true, theirs[i], 1, offsets + n + i);
        }
        host->tables[k] = (stimix_table){NULL, offsets, offsets + n};
    }
}

Host *hosts_new(Context *ctx, const Market *market) {
    const Dimensions *dimensions = market->instance->model->dimensions;
    Host *hosts = NEW(ctx, Host, market->sides);
    bool *asked = NEW(ctx, bool, market->type->option_count);
    Scratch *scratch = NEW(ctx, Scratch, 1);
    // Two arrays by cluster for each dimension, and a little more.
    scratch->size = (market->type->order_count + 2) * (market->clusters + 4) * SCRATCH_ALIGNMENT;
    scratch->block = NEW(ctx, char, scratch->size);
    for (size_t side = 0; side < market->sides; side++) {
        hosts[side] = (Host){.choosers = {.groups = market->clusters,
                                          .offers = market->offers + side * market->clusters,
                                          .partners = &hosts[partner_side(market->type, side)].choosers,
                                          .option = find_option,
                                          .scratch = give_scratch,
                                          .refuse = refuse_input,
                                          .warn = warn_of_input},
                             .market = market,
                             .side = side,
                             .asked = asked,
                             .scratch = scratch};
        if (market->sides == 2) hosts[side].choosers.sex = dimensions->of[dimensions->sex].levels.of[side];
        show_options(ctx, &hosts[side]);
        show_dimensions(ctx, &hosts[side]);
    }
    return hosts;
}

bool market_read_preferences(Context *ctx, const Market *market) {
    for (size_t side = 0; side < market->sides; side++)
        for (size_t k = 0; k < market->type->order_count; k++)
            if (!preference_evaluate(ctx, market, &market->hosts[side].preferred[k])) return false;
    return true;
}

static void refresh_host(Context *ctx, Host *host) {
    const Market *market = host->market;
    host->ctx = ctx;
    host->choosers.people =
        (market->people ? market->people : market->instance->people) + host->side * market->clusters;
    host->choosers.total_offers = sum_of(host->choosers.offers, market->clusters);
    for (size_t k = 0; k < market->type->option_count; k++)
        host->tables[k].values = market->instance->values->of[market->type->options[k].node];
}

// Makes the row sum to `total`. Returns the first impossible entry, or NONE.
VECTORISED static size_t normalise_row(double *row, const double *partner_offers, size_t n, double total) {
    double sum = 0;
    int impossible = 0;
#pragma omp simd reduction(+ : sum) reduction(| : impossible)
    for (size_t j = 0; j < n; j++) {
        impossible |= !(row[j] >= 0) | !(row[j] <= DBL_MAX / MAX_STRATA);
        sum += partner_offers[j] > 0 ? row[j] : 0;
    }
    for (size_t j = 0; impossible && j < n; j++)
        if (!(row[j] >= 0 && row[j] <= DBL_MAX / MAX_STRATA)) return j;
    // Dividing each entry is slower, but exact where a choice is certain, and safe from overflow.
    if (total == 1 || sum < 1e-100) {
        double divisor = sum > 0 ? sum : 1;
#pragma omp simd
        for (size_t j = 0; j < n; j++) row[j] = (partner_offers[j] > 0 ? row[j] : 0) / divisor * total;
    } else {
        double factor = total / sum;
#pragma omp simd
        for (size_t j = 0; j < n; j++) row[j] = (partner_offers[j] > 0 ? row[j] : 0) * factor;
    }
    return NONE;
}

static bool choose_for_side(const Host *host, bool demand, double *rho) {
    Context *ctx = host->ctx;
    const Market *market = host->market;
    size_t n = market->clusters;
    size_t errors = ctx->errors;
    zero_numbers(rho, n * n);
    host->scratch->used = 0;
    int status = market->type->rule.model->choose(&host->choosers, rho);
    if (status && ctx->errors == errors)
        refuse_input(&host->choosers, STIMIX_NO_GROUP, "it failed, and gave no reason");
    if (ctx->errors > errors) return false;
    for (size_t i = 0; i < n; i++) {
        size_t j =
            normalise_row(rho + i * n, host->choosers.partners->offers, n, demand ? host->choosers.offers[i] : 1);
        if (j == NONE) continue;
        return !refuse_input(
            &host->choosers, i,
            string_format(ctx, "it returned %s for the partner %s; each entry must be finite and not negative",
                          isnan(rho[i * n + j]) ? "NaN" : string_format(ctx, "%g", rho[i * n + j]),
                          cluster_name(ctx, market, partner_side(market->type, host->side), j)));
    }
    return true;
}

bool market_choose(Context *ctx, const Market *market, bool demand, double *matrix) {
    const Mixing *mixing = market->type;
    Mark mark = context_mark(ctx);
    bool ok = true;
    for (size_t side = 0; side < market->sides; side++) refresh_host(ctx, &market->hosts[side]);
    for (size_t side = 0; ok && side < market->sides; side++)
        ok = choose_for_side(&market->hosts[side], demand, matrix + side * market->clusters * market->clusters);
    for (size_t i = 0; ok && i < mixing->option_count; i++)
        if (!market->hosts->asked[i])
            warn(ctx, mixing->options[i].origin, "'%s' is not used: the mixing model '%s' does not read it",
                 mixing->options[i].name, mixing->rule.model->name);
    context_release(ctx, mark);
    return ok;
}
