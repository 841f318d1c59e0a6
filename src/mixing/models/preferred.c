// rho_ij = a_i delta_ij + (1 - a_i) (1 - a_j) P_j / sum_k (1 - a_k) P_k (Hsu Schmitz and Castillo-Chavez, eq. 5).
#include "mixing/models/models.h"

static int choose(const stimix_choosers *choosers, double *rho) {
    size_t n = choosers->groups;
    const stimix_choosers *partners = choosers->partners;
    const stimix_table *own = choosers->option(choosers, "assortative");
    const stimix_table *theirs = partners->option(partners, "assortative");
    if (!own) return choosers->refuse(choosers, STIMIX_NO_GROUP, "it needs 'assortative', such as assortative = 0.5;");
    double *unreserved = choosers->scratch(choosers, n, sizeof *unreserved);
    if (!unreserved) return 1;
    double total = 0;
    for (size_t j = 0; j < n; j++) total += unreserved[j] = (1 - stimix_at(theirs, j, j)) * partners->offers[j];
    for (size_t i = 0; i < n; i++) {
        double reserved = stimix_at(own, i, i);
        double per_offer = share_of(1 - reserved, total);
        for (size_t j = 0; j < n; j++) rho[i * n + j] = per_offer * unreserved[j];
        rho[i * n + i] += reserved;
    }
    return 0;
}

const stimix_mixing_model mixing_preferred = {
    STIMIX_PLUGIN_VERSION, "preferred",
    "a share kept for one's own group, and the rest among what others have not kept", choose};
