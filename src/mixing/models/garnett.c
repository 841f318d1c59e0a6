// rho_ij = product over d of F_d, each conditional on the dimensions chosen before it
// (Walker et al. 2012, eq. 4, 7, 9 and 18; Turner et al. 2004).
#include "mixing/models/models.h"

// The choices form a tree with a level for each dimension. `shares[d]` holds, for the branches that agree in dimensions
// 0 to d, their part of the offers of the branch that they grow from. A leaf is one partner.
typedef struct {
    double **shares;
    size_t *leaf; // by partner
} Tree;

static int grow_tree(const stimix_choosers *choosers, Tree *tree) {
    size_t n = choosers->groups;
    tree->shares = choosers->scratch(choosers, choosers->dimension_count, sizeof(double *));
    tree->leaf = choosers->scratch(choosers, n, sizeof(size_t));
    if (!tree->shares || !tree->leaf) return 1;
    for (size_t d = 0, branches = 1; d < choosers->dimension_count; branches *= choosers->dimensions[d++]->levels) {
        const stimix_dimension *dimension = choosers->dimensions[d];
        size_t levels = dimension->levels;
        double *shares = tree->shares[d] = choosers->scratch(choosers, branches * levels, sizeof(double));
        if (!shares) return 1;
        for (size_t j = 0; j < n; j++) {
            tree->leaf[j] = tree->leaf[j] * levels + dimension->level[j];
            shares[tree->leaf[j]] += choosers->partners->offers[j];
        }
        for (size_t branch = 0; branch < branches; branch++, shares += levels) {
            double total = 0;
            for (size_t l = 0; l < levels; l++) total += shares[l];
            for (size_t l = 0; l < levels; l++) shares[l] = share_of(shares[l], total);
        }
    }
    return 0;
}

// Splits each branch's probability among the dimension's levels, in place and so from the last branch back.
static void branch_out(const stimix_dimension *dimension, size_t i, const double *shares, size_t branches,
                       double *probability) {
    size_t levels = dimension->levels;
    const double *reserved = dimension->reserved + i * levels;
    const double *weights = dimension->weights ? dimension->weights + i * levels : NULL;
    double chance = dimension->chance[i];
    for (size_t branch = branches; branch--;) {
        const double *share = shares + branch * levels;
        double *split = probability + branch * levels;
        double so_far = probability[branch];
        if (!weights) {
#pragma omp simd
            for (size_t l = 0; l < levels; l++) split[l] = so_far * (reserved[l] + chance * share[l]);
            continue;
        }
        double total = 0;
        for (size_t l = 0; l < levels; l++) total += weights[l] * share[l];
        double per_share = share_of(chance, total);
        for (size_t l = 0; l < levels; l++) split[l] = so_far * (reserved[l] + per_share * weights[l] * share[l]);
    }
}

static int choose(const stimix_choosers *choosers, double *rho) {
    size_t n = choosers->groups;
    Tree tree;
    double *probability = choosers->scratch(choosers, n, sizeof(double));
    if (!probability || grow_tree(choosers, &tree)) return 1;
    for (size_t i = 0; i < n; i++) {
        probability[0] = 1;
        for (size_t d = 0, branches = 1; d < choosers->dimension_count; branches *= choosers->dimensions[d++]->levels)
            branch_out(choosers->dimensions[d], i, tree.shares[d], branches, probability);
        for (size_t j = 0; j < n; j++) rho[i * n + j] = probability[tree.leaf[j]];
    }
    return 0;
}

const stimix_mixing_model mixing_garnett = {STIMIX_PLUGIN_VERSION, "garnett",
                                            "one dimension chosen after another: the unrevised matrix", choose};
