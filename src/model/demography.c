// The constant sizes of strata and age cells, and the rates of arrival that hold them so.
#include "base/numbers.h"
#include "model/instance.h"

#include <math.h>

// Multiplies each stratum's size by its share in dimension d.
static bool apply_shares(Context *ctx, const Instance *instance, size_t d, size_t *offsets) {
    const Model *model = instance->model;
    Node node = model->population.shares[d];
    Axes axes = model->program->steps[node].axes;
    const double *shares = instance->values->of[node];
    const Dimension *dimension = &model->dimensions->of[d];
    size_t strides[AXIS_COUNT];
    axes_strides(model->dimensions, axes, strides);
    size_t entries = model->program->steps[node].size;
    double *sums = NEW(ctx, double, entries);
    for (size_t first = 0; first < entries; first++) {
        if (strides[d] && first / strides[d] % dimension->levels.count) continue;
        for (size_t l = 0; l < dimension->levels.count; l++) sums[first] += shares[first + l * strides[d]];
        double miss = fabs(sums[first] - 1);
        if (miss < 1e-9) continue;
        size_t row =
            strides[d] ? first / (strides[d] * dimension->levels.count) * strides[d] + first % strides[d] : first;
        const char *among =
            axes & ~AXIS(d) ? string_format(ctx, " for %s", axes_describe(ctx, model->dimensions, axes & ~AXIS(d), row))
                            : "";
        Origin origin = model->population.shares_origin[d];
        if (miss > ROUNDING_ALLOWANCE)
            return refuse(ctx, origin, "the shares of '%s' sum to %.6g%s; they must sum to 1", dimension->name,
                          sums[first], among);
        warn(ctx, origin, "the shares of '%s' sum to %.10g%s, and are rescaled to 1", dimension->name, sums[first],
             among);
    }
    instance_offsets(instance, node, false, 0, model->layout.strata, offsets);
    for (size_t s = 0; s < model->layout.strata; s++) {
        size_t level = model->layout.level[s * model->dimensions->count + d];
        instance->demography.size[s] *= shares[offsets[s]] / sums[offsets[s] - level * strides[d]];
    }
    return true;
}

static double cell_width(const Layout *layout, size_t age) {
    return layout->age_edges[age + 1] - layout->age_edges[age];
}

// One group of the other dimensions, through all its ages. The arrays start at its youngest band and cell.
static void age_group(const Layout *layout, const double *exit_rate, bool stationary, Demography at,
                      double *band_total) {
    size_t step = layout->others;
    double surviving = 1;
    double total = 0;
    zero_numbers(band_total, layout->bands);
    for (size_t age = 0; age < layout->ages; age++) {
        double width = cell_width(layout, age);
        double exits = stationary ? exit_rate[layout->band_of[age] * step] * width : 0;
        if (layout->ageing == AGEING_CONTINUOUS) surviving /= 1 + exits;
        at.cell_share[age * step] = width * surviving;
        band_total[layout->band_of[age]] += width * surviving;
        total += width * surviving;
        if (layout->ageing == AGEING_COHORT) surviving *= exp(-exits);
    }
    for (size_t band = 0; stationary && band < layout->bands; band++) at.size[band * step] *= band_total[band] / total;
    for (size_t age = 0; age < layout->ages; age++) {
        size_t band = layout->band_of[age];
        size_t cell = age * step;
        at.cell_share[cell] = ratio_or_zero(at.cell_share[cell], band_total[band]);
        at.cell_size[cell] = at.cell_share[cell] * at.size[band * step];
        if (layout->ageing == AGEING_COHORT)
            at.arrival_rate[cell] = 0;
        else if (age && at.cell_size[cell] > 0)
            at.arrival_rate[cell] = at.cell_size[cell - step] / cell_width(layout, age - 1) / at.cell_size[cell];
        else // an empty cell counts for nothing, so any finite rate will do
            at.arrival_rate[cell] = 1 / cell_width(layout, age) + exit_rate[band * step];
    }
}

static void fill_cells(Context *ctx, const Instance *instance, bool stationary) {
    const Layout *layout = &instance->model->layout;
    const Demography *all = &instance->demography;
    double *exit_rate = NEW(ctx, double, layout->strata);
    double *band_total = NEW(ctx, double, layout->bands);
    instance_by_stratum(instance, instance->model->population.exit_rate, exit_rate);
    for (size_t side = 0; side < layout->sides; side++)
        for (size_t other = 0; other < layout->others; other++) {
            size_t stratum = side * layout->groups + other;
            size_t cell = side * layout->cells + other;
            if (layout->age_edges) {
                Demography at = {all->size + stratum, all->cell_share + cell, all->cell_size + cell,
                                 all->arrival_rate + cell};
                age_group(layout, exit_rate + stratum, stationary, at, band_total);
            } else {
                all->cell_share[cell] = 1;
                all->cell_size[cell] = all->size[stratum];
                all->arrival_rate[cell] = exit_rate[stratum];
            }
        }
}

// Shares that are each given the other, as of risk by age and of age by risk, describe no one population.
static void check_total(Context *ctx, const Instance *instance) {
    const Model *model = instance->model;
    const Step *steps = model->program->steps;
    Node size = model->population.size;
    double ratio = ratio_or_zero(sum_of(instance->demography.size, model->layout.strata),
                                 sum_of(instance->values->of[size], steps[size].size));
    if (ratio == 0 || fabs(ratio - 1) < 1e-6) return;
    for (size_t d = 0; d < model->dimensions->count; d++) {
        if (!(steps[model->population.shares[d]].axes & ~AXIS(d) & ~steps[size].axes)) continue;
        warn(ctx, model->population.shares_origin[d],
             "the strata add up to %.6g times 'size', because dimensions take their shares from each other (ages "
             "with no shares take theirs from 'exit_rate'); give one of them shares of its own, or give 'size' as a "
             "table",
             ratio);
        return;
    }
}

bool demography_compute(Context *ctx, Instance *instance) {
    const Model *model = instance->model;
    Mark mark = context_mark(ctx);
    size_t *offsets = NEW(ctx, size_t, model->layout.strata);
    double *size = instance->demography.size;
    instance_by_stratum(instance, model->population.size, size);
    bool ok = true;
    bool stationary = false;
    for (size_t d = 0; d < model->dimensions->count; d++) {
        if (model->program->steps[model->population.size].axes & AXIS(d)) continue;
        if (model->population.shares[d] != NODE_BROKEN)
            ok &= apply_shares(ctx, instance, d, offsets);
        else if (d == model->dimensions->age)
            stationary = true;
        else
            for (size_t s = 0; s < model->layout.strata; s++) size[s] /= (double)model->dimensions->of[d].levels.count;
    }
    if (ok) fill_cells(ctx, instance, stationary);
    if (ok && !ctx->quiet) check_total(ctx, instance);
    context_release(ctx, mark);
    return ok;
}
