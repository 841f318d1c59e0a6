// A dimension's preference: what each chooser reserves for each level, and what is left to chance.
#include "base/numbers.h"
#include "mixing/matrix.h"

#include <math.h>

// Adds a table by chooser and partner's level to rows[chooser][level].
static void add_table(const Instance *instance, Node node, size_t d, const size_t *offsets, double *rows) {
    const Model *model = instance->model;
    size_t levels = model->dimensions->of[d].levels.count;
    // The partner's level is the table's last axis, if it has it.
    size_t stride = model->program->steps[node].axes & PARTNER_AXIS(d) ? 1 : 0;
    for (size_t i = 0; i < model->layout.groups; i++)
        for (size_t l = 0; l < levels; l++) rows[i * levels + l] += instance->values->of[node][offsets[i] + l * stride];
}

// Adds a share at `distance` levels from each chooser's own. One that falls off the end is not reserved.
static void add_offset(const Instance *instance, Node node, long distance, const stimix_dimension *dimension,
                       const size_t *offsets, double *rows) {
    for (size_t i = 0; i < instance->model->layout.groups; i++) {
        size_t level = dimension->level[i] + (size_t)distance;
        if (level < dimension->levels) rows[i * dimension->levels + level] += instance->values->of[node][offsets[i]];
    }
}

static bool find_chance(Context *ctx, const Instance *instance, size_t side, size_t d, double *reserved,
                        double *chance) {
    const Model *model = instance->model;
    const Preference *preference = &model->mixing.preferences[d];
    const Dimension *dimension = &model->dimensions->of[d];
    size_t levels = dimension->levels.count;
    // A printed matrix whose row comes to 0.99 was rounded. An assortative 0.99 means what it says.
    bool printed = preference->matrix != NODE_BROKEN &&
                   program_origin_of(model->program, preference->matrix)->op == OP_CONSTANT &&
                   preference->assortative == NODE_BROKEN && !preference->offset_count;
    bool warned = false;
    for (size_t i = 0; i < model->layout.groups; i++) {
        double *row = reserved + i * levels;
        double sum = sum_of(row, levels);
        size_t stratum = side * model->layout.groups + i;
        if (sum > 1 + ROUNDING_ALLOWANCE)
            return refuse(ctx, preference->origin,
                          "the reserved shares of '%s' sum to %.6g for %s%s; they cannot be above 1", dimension->name,
                          sum, stratum_name(ctx, model, stratum), mixing_moment(ctx, instance));
        bool whole = sum > (printed ? 1 - ROUNDING_ALLOWANCE : 1 - 1e-14);
        chance[i] = whole ? 0 : 1 - sum;
        for (size_t l = 0; whole && l < levels; l++) row[l] /= sum;
        if (whole && fabs(sum - 1) > 1e-8 && !warned && !ctx->quiet) {
            warn(ctx, preference->origin, "the reserved shares of '%s' sum to %.10g for %s, and are rescaled to 1",
                 dimension->name, sum, stratum_name(ctx, model, stratum));
            warned = true;
        }
    }
    return true;
}

bool preference_evaluate(Context *ctx, const Instance *instance, size_t side, size_t d, stimix_dimension *dimension) {
    const Preference *preference = &instance->model->mixing.preferences[d];
    size_t n = instance->model->layout.groups;
    size_t *offsets = NEW(ctx, size_t, n);
    double *reserved = NEW(ctx, double, n * dimension->levels);
    double *chance = NEW(ctx, double, n);
    if (preference->matrix != NODE_BROKEN) {
        instance_offsets(instance, preference->matrix, false, side * n, n, offsets);
        add_table(instance, preference->matrix, d, offsets, reserved);
    }
    for (size_t k = 0; k <= preference->offset_count; k++) {
        struct Offset offset = k ? preference->offsets[k - 1] : (struct Offset){0, preference->assortative};
        if (offset.share == NODE_BROKEN) continue;
        instance_offsets(instance, offset.share, false, side * n, n, offsets);
        add_offset(instance, offset.share, offset.levels, dimension, offsets, reserved);
    }
    if (preference->weights != NODE_BROKEN) {
        double *weights = NEW(ctx, double, n * dimension->levels);
        instance_offsets(instance, preference->weights, false, side * n, n, offsets);
        add_table(instance, preference->weights, d, offsets, weights);
        dimension->weights = weights;
    }
    dimension->reserved = reserved;
    dimension->chance = chance;
    return find_chance(ctx, instance, side, d, reserved, chance);
}
