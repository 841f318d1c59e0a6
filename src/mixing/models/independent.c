// rho_ij = product over d of F_d, with no factor conditional on another (Walker et al. 2012, eq. 3).
#include "mixing/models/models.h"

static int multiply_by_factor(const stimix_choosers *choosers, const stimix_dimension *dimension, double *rho) {
    size_t n = choosers->groups;
    size_t levels = dimension->levels;
    double *offers = choosers->scratch(choosers, levels, sizeof(double));
    double *factor = choosers->scratch(choosers, levels, sizeof(double));
    if (!offers || !factor) return 1;
    for (size_t j = 0; j < n; j++) offers[dimension->level[j]] += choosers->partners->offers[j];
    for (size_t i = 0; i < n; i++) {
        double total = 0;
        for (size_t l = 0; l < levels; l++) total += factor[l] = weight_of(dimension, i, l) * offers[l];
        for (size_t l = 0; l < levels; l++)
            factor[l] = dimension->reserved[i * levels + l] + dimension->chance[i] * share_of(factor[l], total);
        for (size_t j = 0; j < n; j++) rho[i * n + j] *= factor[dimension->level[j]];
    }
    return 0;
}

static int choose(const stimix_choosers *choosers, double *rho) {
    for (size_t entry = 0; entry < choosers->groups * choosers->groups; entry++) rho[entry] = 1;
    for (size_t d = 0; d < choosers->dimension_count; d++)
        if (multiply_by_factor(choosers, choosers->dimensions[d], rho)) return 1;
    return 0;
}

const stimix_mixing_model mixing_independent = {STIMIX_PLUGIN_VERSION, "independent",
                                                "each dimension chosen on its own", choose};
