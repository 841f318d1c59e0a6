// The balancing rules, for one pair of groups.
#ifndef STIMIX_MIXING_COMPROMISE_H
#define STIMIX_MIXING_COMPROMISE_H

#include "base/numbers.h"
#include "model/partnering.h"

#include <math.h>

// W_ij from D_ij, D_ji and theta_i.
INLINED double compromise(Balancing method, double own, double theirs, double theta) {
    switch (method) {
    case BALANCE_ARITHMETIC: return theta * own + (1 - theta) * theirs;
    case BALANCE_HARMONIC: return 2 * own * ratio_or_zero(theirs, own + theirs);
    case BALANCE_MINIMUM: return own < theirs ? own : theirs;
    default: // Garnett and Anderson 1994
        if (theta == 0.5) return sqrt(own * theirs);
        if (theta == 0 || theta == 1) return theta == 1 ? own : theirs;
        return own > 0 && theirs > 0 ? theirs * exp(theta * log(own / theirs)) : 0;
    }
}

#endif
