// rho_ij = product over d of F_d, each conditional on the dimensions chosen before it
// (Walker et al. 2012, eq. 4, 7, 9 and 18; Turner et al. 2004).
#include "mixing/models/models.h"

// The choices form a tree with a level for each dimension. `offers[d]` holds the sums of P over the branches that
// agree in dimensions 0 to d, and a leaf is one partner.
typedef struct {
    double **offers;
    size_t *leaf; // by partner
} Tree;

static int grow_tree(const stimix_choosers *choosers, Tree *tree) {
    size_t n = choosers->groups;
    tree->offers = choosers->scratch(choosers, choosers->dimension_count, sizeof(double *));
    tree->leaf = choosers->scratch(choosers, n, sizeof(size_t));
    if (!tree->offers || !tree->leaf) return 1;
    for (size_t d = 0; d < choosers->dimension_count; d++) {
        const stimix_dimension *dimension = choosers->dimensions[d];
        tree->offers[d] = choosers->scratch(choosers, n, sizeof(double));
        if (!tree->offers[d]) return 1;
        for (size_t j = 0; j < n; j++) {
            tree->leaf[j] = tree->leaf[j] * dimension->levels + dimension->level[j];
            tree->offers[d][tree->leaf[j]] += choosers->partners->offers[j];
        }
    }
    return 0;
}

// Splits each branch's probability among the dimension's levels, in place and so from the last branch back.
static void branch_out(const stimix_dimension *dimension, size_t i, const double *offers, size_t branches,
                       double *probability) {
    size_t levels = dimension->levels;
    const double *reserved = dimension->reserved + i * levels;
    for (size_t branch = branches; branch--;) {
        const double *offered = offers + branch * levels;
        double total = 0;
        for (size_t l = 0; l < levels; l++) total += weight_of(dimension, i, l) * offered[l];
        double per_offer = share_of(dimension->chance[i], total);
        double so_far = probability[branch];
        for (size_t l = 0; l < levels; l++)
            probability[branch * levels + l] =
                so_far * (reserved[l] + per_offer * weight_of(dimension, i, l) * offered[l]);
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
            branch_out(choosers->dimensions[d], i, tree.offers[d], branches, probability);
        for (size_t j = 0; j < n; j++) rho[i * n + j] = probability[tree.leaf[j]];
    }
    return 0;
}

const stimix_mixing_model mixing_garnett = {STIMIX_PLUGIN_VERSION, "garnett",
                                            "one dimension chosen after another: the unrevised matrix", choose};
