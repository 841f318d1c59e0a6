// rho_ij = p_j: the Ross solution (Hsu Schmitz and Castillo-Chavez, eq. 2 and 6).
#include "mixing/models/models.h"

#include <string.h>

static int choose(const stimix_choosers *choosers, double *rho) {
    size_t n = choosers->groups;
    for (size_t j = 0; j < n; j++) rho[j] = offer_share(choosers->partners, j);
    for (size_t i = 1; i < n; i++) memcpy(rho + i * n, rho, n * sizeof *rho);
    return 0;
}

const stimix_mixing_model mixing_proportionate = {STIMIX_PLUGIN_VERSION, "proportionate",
                                                  "partners in proportion to what they offer", choose};
