/* Nold's mixing matrix as a plug-in: rho_ij = a_i delta_ij + (1 - a_i) p_j (Walker et al. 2012, eq. 5).
 *
 *     cc -shared -fPIC -Iinclude examples/plugin.c -o my_nold.so
 *     stimix run examples/plugin.cfg --plugin my_nold.so
 *
 * Where stimix is installed, write $(pkg-config --cflags stimix) in place of -Iinclude. */
#include <stimix/plugin.h>

/* Called once for each sex, and again whenever an intervention changes an input. */
static int choose(const stimix_choosers *choosers, double *rho) {
    const stimix_table *own_group = choosers->option(choosers, "own_group");
    if (!own_group) return choosers->refuse(choosers, STIMIX_NO_GROUP, "it needs options = { own_group = 0.5; };");

    const stimix_choosers *partners = choosers->partners;
    for (size_t i = 0; i < choosers->groups; i++) {
        double kept = stimix_at(own_group, i, i);
        if (kept < 0 || kept > 1) return choosers->refuse(choosers, i, "'own_group' must be from 0 to 1");

        double *row = rho + i * choosers->groups;
        row[i] = kept;
        /* An intervention may leave nobody to choose. */
        if (partners->total_offers == 0) continue;
        for (size_t j = 0; j < choosers->groups; j++)
            row[j] += (1 - kept) * partners->offers[j] / partners->total_offers;
    }
    return 0;
}

const stimix_mixing_model stimix_plugin = {
    .version = STIMIX_PLUGIN_VERSION,
    .name = "my_nold",
    .description = "a share kept for one's own group, and the rest proportionate",
    .choose = choose,
};
