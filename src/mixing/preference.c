// A dimension's preference: what each chooser reserves for each level, and what is left to chance.
#include "base/numbers.h"
#include "mixing/matrix.h"

#include <math.h>

enum { MATRIX, WEIGHTS, FIRST_SHARE };

static const Preference *written(const Market *market, const Preferred *preferred) {
    return &market->type->preferences[preferred->dimension];
}

// The shares that a preference reserves at a distance from one's own level: `assortative`, and then the others.
static struct Offset offset_of(const Preference *preference, size_t k) {
    return k ? preference->offsets[k - 1] : (struct Offset){0, preference->assortative};
}

Preferred preference_new(Context *ctx, const Market *market, size_t d, const size_t *strata, size_t count) {
    const Preference *preference = &market->type->preferences[d];
    size_t levels = market->instance->model->dimensions->of[d].levels.count;
    size_t values = FIRST_SHARE + 1 + preference->offset_count;
    Preferred preferred = {.dimension = d,
                           .levels = levels,
                           .count = count,
                           .strata = strata,
                           .places = NEW(ctx, size_t, (values * count)),
                           .reserved = NEW(ctx, double, (count * levels)),
                           .chance = NEW(ctx, double, count)};
    if (preference->weights != NODE_BROKEN) preferred.weights = NEW(ctx, double, (count * levels));
    for (size_t i = 0; i < count; i++) preferred.chance[i] = 1;
    for (size_t v = 0; v < values; v++) {
        Node node = v == MATRIX    ? preference->matrix
                    : v == WEIGHTS ? preference->weights
                                   : offset_of(preference, v - FIRST_SHARE).share;
        bool varies = market->instance->model->program->steps[node].axes & OWN_AXES;
        for (size_t i = 0; varies && i < count; i++)
            instance_offsets(market->instance, node, false, strata[i], 1, preferred.places + v * count + i);
    }
    return preferred;
}

// Copies a table by chooser and partner's level to rows[chooser][level].
static void copy_table(const Instance *instance, const Preferred *preferred, Node node, size_t value, double *rows) {
    const size_t *places = preferred->places + value * preferred->count;
    size_t levels = preferred->levels;
    // The partner's level is the table's last axis, if it has it.
    size_t stride = instance->model->program->steps[node].axes & PARTNER_AXIS(preferred->dimension) ? 1 : 0;
    for (size_t i = 0; i < preferred->count; i++)
        for (size_t l = 0; l < levels; l++) rows[i * levels + l] = instance->values->of[node][places[i] + l * stride];
}

// Adds a share at some distance from each chooser's own level. One that falls off the end is not reserved.
static void add_offset(const Instance *instance, const Preferred *preferred, struct Offset offset, size_t value) {
    const Model *model = instance->model;
    const size_t *places = preferred->places + value * preferred->count;
    for (size_t i = 0; i < preferred->count; i++) {
        size_t own = model->layout.level[preferred->strata[i] * model->dimensions->count + preferred->dimension];
        size_t level = own + (size_t)offset.levels;
        if (level < preferred->levels)
            preferred->reserved[i * preferred->levels + level] += instance->values->of[offset.share][places[i]];
    }
}

static bool find_chance(Context *ctx, const Market *market, const Preferred *preferred) {
    const Model *model = market->instance->model;
    const Preference *preference = written(market, preferred);
    const Dimension *dimension = &model->dimensions->of[preferred->dimension];
    size_t levels = preferred->levels;
    // A printed matrix whose row comes to 0.99 was rounded. An assortative 0.99 means what it says.
    bool printed = preference->matrix != NODE_BROKEN &&
                   program_origin_of(model->program, preference->matrix)->op == OP_CONSTANT &&
                   preference->assortative == NODE_BROKEN && !preference->offset_count;
    bool warned = false;
    for (size_t i = 0; i < preferred->count; i++) {
        double *row = preferred->reserved + i * levels;
        double sum = sum_of(row, levels);
        size_t stratum = preferred->strata[i];
        if (sum > 1 + ROUNDING_ALLOWANCE)
            return refuse(ctx, preference->origin,
                          "the reserved shares of '%s' sum to %.6g for %s%s; they cannot be above 1", dimension->name,
                          sum, stratum_name(ctx, model, stratum), market_moment(ctx, market));
        bool whole = sum > (printed ? 1 - ROUNDING_ALLOWANCE : 1 - 1e-14);
        preferred->chance[i] = whole ? 0 : 1 - sum;
        for (size_t l = 0; whole && l < levels; l++) row[l] /= sum;
        if (whole && fabs(sum - 1) > 1e-8 && !warned && !ctx->quiet) {
            warn(ctx, preference->origin, "the reserved shares of '%s' sum to %.10g for %s, and are rescaled to 1",
                 dimension->name, sum, stratum_name(ctx, model, stratum));
            warned = true;
        }
    }
    return true;
}

bool preference_evaluate(Context *ctx, const Market *market, const Preferred *preferred) {
    const Instance *instance = market->instance;
    const Preference *preference = written(market, preferred);
    if (!preference->origin.source) return true;
    if (preference->matrix != NODE_BROKEN)
        copy_table(instance, preferred, preference->matrix, MATRIX, preferred->reserved);
    else
        zero_numbers(preferred->reserved, preferred->count * preferred->levels);
    for (size_t k = 0; k <= preference->offset_count; k++)
        if (offset_of(preference, k).share != NODE_BROKEN)
            add_offset(instance, preferred, offset_of(preference, k), FIRST_SHARE + k);
    if (preferred->weights) copy_table(instance, preferred, preference->weights, WEIGHTS, preferred->weights);
    return find_chance(ctx, market, preferred);
}
