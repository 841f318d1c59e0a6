// The built-in mixing models. Each is one file, written against the plug-in interface alone.
#ifndef STIMIX_MIXING_MODELS_H
#define STIMIX_MIXING_MODELS_H

#include "stimix/plugin.h"

extern const stimix_mixing_model mixing_proportionate, mixing_nold, mixing_preferred, mixing_affinity, mixing_matrix,
    mixing_garnett, mixing_independent, mixing_walker;

// The model's 0/0 = 0.
static inline double share_of(double part, double whole) { return whole > 0 ? part / whole : 0; }
// p_j
static inline double offer_share(const stimix_choosers *side, size_t group) {
    return share_of(side->offers[group], side->total_offers);
}
static inline double weight_of(const stimix_dimension *dimension, size_t chooser, size_t level) {
    return dimension->weights ? dimension->weights[chooser * dimension->levels + level] : 1;
}

#endif
