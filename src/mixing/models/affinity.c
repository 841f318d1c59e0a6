// rho_ij = p_j (Q_i Q_j / sum_k p_k Q_k + phi_ij), Q_i = 1 - sum_k p_k phi_ik
// (Hsu Schmitz and Castillo-Chavez, eq. 1 and 9).
#include "mixing/models/models.h"

#include <math.h>
#include <stdio.h>

static const double ROUNDING = 1e-9;

typedef struct {
    const stimix_table *table, *within, *between;
} Affinity;

static Affinity affinity_of(const stimix_choosers *side) {
    return (Affinity){side->option(side, "affinity"), side->option(side, "within"), side->option(side, "between")};
}

static double phi(const Affinity *affinity, size_t i, size_t j) {
    const stimix_table *table = affinity->table ? affinity->table : i == j ? affinity->within : affinity->between;
    return table ? stimix_at(table, i, j) : 0;
}

static int find_q(const stimix_choosers *side, const Affinity *own, const Affinity *theirs, double *q) {
    char why[200];
    for (size_t i = 0; i < side->groups; i++) {
        q[i] = 1;
        for (size_t k = 0; k < side->groups; k++) {
            double value = phi(own, i, k);
            q[i] -= offer_share(side->partners, k) * value;
            if (fabs(value - phi(theirs, k, i)) <= ROUNDING * (1 + value)) continue;
            snprintf(why, sizeof why,
                     "the affinity is not symmetric: it is %.10g for one partner, whose own is %.10g; make them equal",
                     value, phi(theirs, k, i));
            return side->refuse(side, i, why);
        }
        if (q[i] < -ROUNDING || q[i] > 1 + ROUNDING) {
            snprintf(why, sizeof why, "the affinity makes Q = %.6g, outside 0 to 1; lower it", q[i]);
            return side->refuse(side, i, why);
        }
        q[i] = fmax(q[i], 0);
    }
    return 0;
}

static int choose(const stimix_choosers *choosers, double *rho) {
    size_t n = choosers->groups;
    const stimix_choosers *partners = choosers->partners;
    Affinity own = affinity_of(choosers);
    Affinity theirs = affinity_of(partners);
    if (!own.table == !(own.within || own.between))
        return choosers->refuse(choosers, STIMIX_NO_GROUP,
                                "it needs either 'within' and 'between', or a table 'affinity', and not both");
    double *own_q = choosers->scratch(choosers, n, sizeof(double));
    double *their_q = choosers->scratch(choosers, n, sizeof(double));
    if (!own_q || !their_q || find_q(choosers, &own, &theirs, own_q) || find_q(partners, &theirs, &own, their_q))
        return 1;
    double mean_q = 0;
    for (size_t k = 0; k < n; k++) mean_q += offer_share(partners, k) * their_q[k];
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++)
            rho[i * n + j] = offer_share(partners, j) * (share_of(own_q[i] * their_q[j], mean_q) + phi(&own, i, j));
    return 0;
}

const stimix_mixing_model mixing_affinity = {STIMIX_PLUGIN_VERSION, "affinity",
                                             "proportionate mixing bent by a mutual affinity", choose};
