// rho_ij = sum over subsets A of prod_{d in A} K_d(i, j_d) prod_{d not in A} R_d(i) v_j / sum_{k in S(j; A)} v_k
// (Walker et al. 2012, eq. 16 and 17).
//
// Each dimension is either left to chance or fixed at a level that the chooser reserves something for. Each way of
// deciding them all leaves a box of partners, who share its probability by their weighted offers. Levels with nothing
// reserved are never visited, so a row usually costs a few passes over the partners.
#include "mixing/models/models.h"

// The partners of a box, as distances from its first one, with their products of weights.
typedef struct {
    size_t count;
    size_t *distance;
    double *weight;
} Box;

typedef struct {
    const stimix_choosers *choosers;
    Box *boxes; // room for one at each depth
    size_t chooser;
    double *row;
} Walk;

static void share_out(const Walk *walk, const Box *box, size_t first, double probability) {
    const double *offers = walk->choosers->partners->offers + first;
    double *row = walk->row + first;
    double total = 0;
    for (size_t k = 0; k < box->count; k++) total += box->weight[k] * offers[box->distance[k]];
    double per_offer = share_of(probability, total);
    for (size_t k = 0; k < box->count; k++)
        row[box->distance[k]] += per_offer * box->weight[k] * offers[box->distance[k]];
}

static void decide(const Walk *walk, size_t depth, const Box *box, size_t first, double probability) {
    if (depth == walk->choosers->dimension_count) {
        share_out(walk, box, first, probability);
        return;
    }
    const stimix_dimension *dimension = walk->choosers->dimensions[depth];
    const double *reserved = dimension->reserved + walk->chooser * dimension->levels;
    for (size_t l = 0; l < dimension->levels; l++)
        if (reserved[l] > 0) decide(walk, depth + 1, box, first + l * dimension->stride, probability * reserved[l]);
    if (dimension->chance[walk->chooser] <= 0) return;
    Box *wider = &walk->boxes[depth + 1];
    wider->count = box->count * dimension->levels;
    for (size_t l = 0; l < dimension->levels; l++) {
        double weight = weight_of(dimension, walk->chooser, l);
        for (size_t k = 0; k < box->count; k++) {
            wider->distance[l * box->count + k] = box->distance[k] + l * dimension->stride;
            wider->weight[l * box->count + k] = box->weight[k] * weight;
        }
    }
    decide(walk, depth + 1, wider, first, probability * dimension->chance[walk->chooser]);
}

static int choose(const stimix_choosers *choosers, double *rho) {
    size_t n = choosers->groups;
    Box *boxes = choosers->scratch(choosers, choosers->dimension_count + 1, sizeof *boxes);
    if (!boxes) return 1;
    for (size_t depth = 0; depth <= choosers->dimension_count; depth++) {
        boxes[depth] =
            (Box){1, choosers->scratch(choosers, n, sizeof(size_t)), choosers->scratch(choosers, n, sizeof(double))};
        if (!boxes[depth].distance || !boxes[depth].weight) return 1;
    }
    boxes[0].weight[0] = 1;
    for (size_t i = 0; i < n; i++) decide(&(Walk){choosers, boxes, i, rho + i * n}, 0, &boxes[0], 0, 1);
    return 0;
}

const stimix_mixing_model mixing_walker = {STIMIX_PLUGIN_VERSION, "walker",
                                           "all dimensions chosen at once: the revised matrix", choose};
