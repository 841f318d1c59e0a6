// The host side of the plug-in interface: it shows a model the choosers, and checks what comes back.
#include "base/numbers.h"
#include "mixing/matrix.h"

#include <float.h>
#include <math.h>

typedef struct {
    stimix_choosers choosers; // first, so that the callbacks can find the rest
    Context *ctx;
    const Instance *instance;
    const stimix_mixing_model *rule;
    size_t side;
    stimix_table *tables; // by option
    bool *asked;          // by option; shared by the sides
} Host;

static const Host *host_of(const stimix_choosers *choosers) { return (const Host *)choosers; }

const char *mixing_moment(Context *ctx, const Instance *instance) {
    const Model *model = instance->model;
    if (!instance->values->clock.on) return "";
    Names active = {0};
    for (const Use *use = model->uses; use != PAST(model->uses, model->use_count); use++) {
        Names causes = use->role == ROLE_MIXING ? interventions_acting_on(ctx, model, instance->values, use->node, NULL)
                                                : (Names){0};
        for (size_t i = 0; i < causes.count; i++)
            if (names_find(active, causes.of[i]) == NONE) names_add(ctx, &active, causes.of[i]);
    }
    if (!active.count) return "";
    return string_format(ctx, " at time %.10g, under the intervention '%s'", instance->values->clock.time,
                         names_join(ctx, active, "' and '"));
}

static const stimix_table *find_option(const stimix_choosers *choosers, const char *name) {
    const Host *host = host_of(choosers);
    const Mixing *mixing = &host->instance->model->mixing;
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
    Request request = {.count = count, .size = size};
    context_catch(host_of(choosers)->ctx, allocate, &request);
    return request.memory;
}

static bool report(Context *ctx, void *argument) {
    const Request *request = argument;
    const Host *host = request->host;
    const Model *model = host->instance->model;
    size_t n = model->layout.groups;
    const char *who = request->group < n
                          ? string_format(ctx, ", for %s", stratum_name(ctx, model, host->side * n + request->group))
                          : "";
    // With one setting of its own, that is where the fault lies.
    Origin origin = model->mixing.option_count == 1 && who[0] ? model->mixing.options[0].origin : model->mixing.origin;
    if (request->is_error)
        return refuse(ctx, origin, "in the mixing model '%s'%s%s: %s", host->rule->name, who,
                      mixing_moment(ctx, host->instance), request->why);
    warn(ctx, origin, "in the mixing model '%s'%s: %s", host->rule->name, who, request->why);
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

static bool show_dimensions(Host *host) {
    Context *ctx = host->ctx;
    const Model *model = host->instance->model;
    size_t n = model->layout.groups;
    size_t count = host->choosers.dimension_count = model->dimensions->count + 1 - model->layout.sides;
    const stimix_dimension **shown = NEW(ctx, const stimix_dimension *, count);
    host->choosers.dimensions = shown;
    for (size_t k = 0; k < count; k++) {
        size_t d = model->mixing.order[k];
        const Dimension *own = &model->dimensions->of[d];
        stimix_dimension *dimension = NEW(ctx, stimix_dimension, 1);
        size_t *level = NEW(ctx, size_t, n);
        *dimension = (stimix_dimension){
            .name = own->name, .levels = own->levels.count, .labels = own->levels.of, .level = level};
        for (size_t i = n; i--;) {
            level[i] = model->layout.level[i * model->dimensions->count + d];
            if (level[i] == 1) dimension->stride = i;
        }
        if (!preference_evaluate(ctx, host->instance, host->side, d, dimension)) return false;
        shown[k] = dimension;
    }
    return true;
}

static bool show_side(Host *host, const double *offers) {
    Context *ctx = host->ctx;
    const Instance *instance = host->instance;
    const Model *model = instance->model;
    size_t n = model->layout.groups;
    size_t first = host->side * n;
    host->choosers = (stimix_choosers){.groups = n,
                                       .people = instance->people + first,
                                       .offers = offers + first,
                                       .option = find_option,
                                       .scratch = give_scratch,
                                       .refuse = refuse_input,
                                       .warn = warn_of_input};
    if (model->layout.sides == 2)
        host->choosers.sex = model->dimensions->of[model->dimensions->sex].levels.of[host->side];
    host->choosers.total_offers = sum_of(offers + first, n);
    host->tables = NEW(ctx, stimix_table, model->mixing.option_count);
    for (size_t i = 0; i < model->mixing.option_count; i++) {
        Node node = model->mixing.options[i].node;
        size_t *offsets = NEW(ctx, size_t, 2 * n);
        instance_offsets(instance, node, false, first, n, offsets);
        instance_offsets(instance, node, true, partner_stratum(&model->layout, first, 0), n, offsets + n);
        host->tables[i] = (stimix_table){instance->values->of[node], offsets, offsets + n};
    }
    return show_dimensions(host);
}

// Returns the first impossible entry, or NONE.
VECTORISED static size_t normalise_row(double *row, const double *partner_offers, size_t n) {
    double sum = 0;
    int impossible = 0;
#pragma omp simd reduction(+ : sum) reduction(| : impossible)
    for (size_t j = 0; j < n; j++) {
        impossible |= !(row[j] >= 0) | !(row[j] <= DBL_MAX / MAX_STRATA);
        sum += partner_offers[j] > 0 ? row[j] : 0;
    }
    for (size_t j = 0; impossible && j < n; j++)
        if (!(row[j] >= 0 && row[j] <= DBL_MAX / MAX_STRATA)) return j;
    double divisor = sum > 0 ? sum : 1;
#pragma omp simd
    for (size_t j = 0; j < n; j++) row[j] = (partner_offers[j] > 0 ? row[j] : 0) / divisor;
    return NONE;
}

static bool choose_for_side(const Host *host, double *rho) {
    Context *ctx = host->ctx;
    const Model *model = host->instance->model;
    size_t n = model->layout.groups;
    size_t errors = ctx->errors;
    zero_numbers(rho, n * n);
    int status = host->rule->choose(&host->choosers, rho);
    if (status && ctx->errors == errors)
        refuse_input(&host->choosers, STIMIX_NO_GROUP, "it failed, and gave no reason");
    if (ctx->errors > errors) return false;
    for (size_t i = 0; i < n; i++) {
        size_t j = normalise_row(rho + i * n, host->choosers.partners->offers, n);
        if (j == NONE) continue;
        return !refuse_input(
            &host->choosers, i,
            string_format(ctx, "it returned %s for the partner %s; each entry must be finite and not negative",
                          isnan(rho[i * n + j]) ? "NaN" : string_format(ctx, "%g", rho[i * n + j]),
                          stratum_name(ctx, model, partner_stratum(&model->layout, host->side * n, j))));
    }
    return true;
}

bool mixing_choose(Context *ctx, const Instance *instance, const stimix_mixing_model *rule, const double *offers,
                   double *matrix) {
    const Layout *layout = &instance->model->layout;
    const Mixing *mixing = &instance->model->mixing;
    Mark mark = context_mark(ctx);
    bool *asked = NEW(ctx, bool, mixing->option_count);
    Host hosts[2];
    bool ok = true;
    for (size_t side = 0; ok && side < layout->sides; side++) {
        hosts[side] = (Host){.ctx = ctx, .instance = instance, .rule = rule, .side = side, .asked = asked};
        ok = show_side(&hosts[side], offers);
        hosts[side].choosers.partners = &hosts[layout->sides - 1 - side].choosers;
    }
    for (size_t side = 0; ok && side < layout->sides; side++)
        ok = choose_for_side(&hosts[side], matrix + side * layout->groups * layout->groups);
    for (size_t i = 0; ok && i < mixing->option_count; i++)
        if (!asked[i])
            warn(ctx, mixing->options[i].origin, "'%s' is not used: the mixing model '%s' does not read it",
                 mixing->options[i].name, rule->name);
    context_release(ctx, mark);
    return ok;
}

void mixing_offers(const Instance *instance, double *offers) {
    instance_by_stratum(instance, instance->model->mixing.partner_rate, offers);
    for (size_t s = 0; s < instance->model->layout.strata; s++) offers[s] *= instance->people[s];
}

uint64_t mixing_hash(const Instance *instance, const stimix_mixing_model *rule) {
    const Model *model = instance->model;
    uint64_t parts[] = {(uintptr_t)rule, model->mixing.balancing, model->mixing.toward, model->layout.ages,
                        model->layout.ageing};
    uint64_t hash = hash_bytes(instance_hash(instance, ROLE_POPULATION | ROLE_MIXING, NONE), parts, sizeof parts);
    // Which dimensions `size` counts decides which shares apply, whatever its numbers are.
    hash = hash_bytes(hash, instance->demography.cell_size, model->layout.sides * model->layout.cells * sizeof(double));
    return hash_bytes(hash, model->mixing.order, sizeof model->mixing.order);
}

bool mixing_partnerships(Context *ctx, const Instance *instance, const stimix_mixing_model *rule, double *matrix) {
    Mark mark = context_mark(ctx);
    double *offers = NEW(ctx, double, instance->model->layout.strata);
    mixing_offers(instance, offers);
    bool ok = mixing_choose(ctx, instance, rule, offers, matrix) && mixing_balance(ctx, instance, offers, matrix);
    context_release(ctx, mark);
    return ok;
}
