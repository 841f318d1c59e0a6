// rho_ij = a_i delta_ij + (1 - a_i) p_j (Walker et al. 2012, eq. 5).
#include "mixing/models/models.h"

static int choose(const stimix_choosers *choosers, double *rho) {
    size_t n = choosers->groups;
    const stimix_table *assortative = choosers->option(choosers, "assortative");
    if (!assortative)
        return choosers->refuse(choosers, STIMIX_NO_GROUP, "it needs 'assortative', such as assortative = 0.5;");
    for (size_t i = 0; i < n; i++) {
        double reserved = stimix_at(assortative, i, i);
        double per_offer = share_of(1 - reserved, choosers->partners->total_offers);
        for (size_t j = 0; j < n; j++) rho[i * n + j] = per_offer * choosers->partners->offers[j];
        rho[i * n + i] += reserved;
    }
    return 0;
}

const stimix_mixing_model mixing_nold = {STIMIX_PLUGIN_VERSION, "nold",
                                         "a share kept for one's own group, and the rest proportionate", choose};
