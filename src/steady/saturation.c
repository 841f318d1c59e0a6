#include "steady/saturation.h"

#include "base/numbers.h"
#include "integrate/blocks.h"
#include "steady/steady.h"

#include <math.h>

enum { MOST_STRATA = 96 };

struct Saturation {
    System *system;
    Blocks *blocks;
    size_t strata, flow;       // any flow that transmits
    size_t row;                // the numbers in a row of a matrix: whole vectors
    double *held;              // a state: those in each compartment, for one susceptible with a contact a year
    double *time, *infectious; // T and v
    double *exposure;          // [stratum][partner's stratum]: contacts a year, if all of the partner's are infectious
    double *matrix, *contacts, *rising, *slope, *step;
};

Saturation *saturation_new(Context *ctx, System *system) {
    const Layout *layout = system->layout;
    size_t strata = layout->strata;
    size_t flow = 0;
    while (flow < system->infection->flow_count && !system->infection->flows[flow].transmits) flow++;
    if (system->open || system->turnover_count || layout->age_edges || system->infection->imported ||
        flow == system->infection->flow_count || strata > MOST_STRATA)
        return NULL;
    size_t row = (strata + LANES - 1) / LANES * LANES;
    Saturation *self = NEW(ctx, Saturation, 1);
    *self = (Saturation){system, blocks_new(ctx, system), strata, flow, row, .held = NEW(ctx, double, system->size)};
    self->exposure = NEW(ctx, double, strata *row);
    self->matrix = NEW(ctx, double, strata *row);
    double **vectors[] = {&self->time, &self->infectious, &self->contacts, &self->rising, &self->slope, &self->step};
    for (size_t i = 0; i < COUNT_OF(vectors); i++) *vectors[i] = NEW(ctx, double, row);
    return self;
}

// T and v follow from the steady state under one contact a year.
static void find_formula(const Saturation *self) {
    const System *system = self->system;
    const Flow *flows = system->infection->flows;
    size_t groups = system->layout->groups;
    for (size_t f = 0; f < system->infection->flow_count; f++) {
        if (!flows[f].transmits) continue;
        copy_numbers(system->flows[f].force, system->flows[f].rate, self->strata);
        system_spread_force(system, f);
    }
    blocks_factor(self->blocks, TRICKLE, false);
    zero_numbers(self->held, system->size);
    for (size_t s = 0; s < self->strata; s++) self->held[plane_start(system, s / groups, 0) + s % groups] = 1;
    blocks_solve(self->blocks, self->held);
    for (size_t side = 0, s = 0; side < system->layer_count; side++)
        for (size_t g = 0; g < groups; g++, s++) {
            double *held = self->held + plane_start(system, side, 0) + g;
            self->time[s] = self->infectious[s] = 0;
            for (size_t k = 1; k < system->compartments; k++) self->time[s] += held[k * groups] /= held[0];
            for (size_t i = 0; i < flows[self->flow].source_count; i++)
                self->infectious[s] += system->flows[self->flow].infectiousness[i][s] *
                                       held[flows[self->flow].sources[i].compartment * groups];
        }
}

static void find_exposure(const Saturation *self) {
    const System *system = self->system;
    double *unit = self->rising;
    zero_numbers(unit, self->strata);
    for (size_t j = 0; j < self->strata; j++) {
        unit[j] = 1;
        contacts_multiply(system->contacts, self->flow, unit, self->step);
        unit[j] = 0;
        for (size_t s = 0; s < self->strata; s++)
            self->exposure[s * self->row + j] = system->per_size[s] * self->step[s];
    }
}

// Each diagonal entry outweighs the rest of its row, once the columns are scaled by c, so no pivoting is needed.
// Between two sexes half of the entries are 0, and are passed over.
INLINED void solve(const Saturation *self) {
    size_t n = self->strata;
    size_t row = self->row;
    double *step = self->step;
    double *inverses = self->slope;
    for (size_t p = 0; p < n; p++) {
        double *pivot = self->matrix + p * row;
        inverses[p] = 1 / pivot[p];
        zero_numbers(pivot, p + 1);
        size_t first = p / LANES * LANES;
        while (first < row && LANES_SUM(LANES_OF(pivot + first)) == 0) first += LANES;
        for (size_t i = p + 1; i < n; i++) {
            double *other = self->matrix + i * row;
            if (other[p] == 0) continue;
            double factor = other[p] * inverses[p];
            for (size_t j = first; j < row; j += LANES) LANES_AT(other + j) -= factor * LANES_OF(pivot + j);
            step[i] -= factor * step[p];
        }
    }
    for (size_t p = n; p--;) {
        step[p] *= inverses[p];
        for (size_t i = 0; i < p; i++) step[i] -= self->matrix[i * row + p] * step[p];
    }
}

// The equations are taken over c, of which 0 is then no root.
VECTORISED static void find_step(const Saturation *self) {
    const double *contacts = self->contacts;
    for (size_t s = 0; s < self->strata; s++) {
        double susceptible = 1 / (1 + self->time[s] * contacts[s]);
        self->rising[s] = self->infectious[s] * susceptible * contacts[s];
        self->slope[s] = -self->infectious[s] * susceptible * susceptible;
    }
    for (size_t s = 0; s < self->strata; s++) {
        const double *exposure = self->exposure + s * self->row;
        double *entries = self->matrix + s * self->row;
        Lanes sum = {0};
        for (size_t j = 0; j < self->row; j += LANES) {
            sum += LANES_OF(exposure + j) * LANES_OF(self->rising + j);
            LANES_AT(entries + j) = LANES_OF(exposure + j) * LANES_OF(self->slope + j);
        }
        entries[s] += LANES_SUM(sum) / contacts[s];
        self->step[s] = LANES_SUM(sum) - contacts[s];
    }
    solve(self);
}

static bool find_contacts(const Saturation *self) {
    for (int iteration = 0, falls = 0; iteration < NEARBY_ITERATIONS && falls < NEARBY_FALLS; iteration++) {
        bool settled = true;
        bool fell = false;
        find_step(self);
        for (size_t s = 0; s < self->strata; s++) {
            double *contacts = self->contacts + s;
            settled &= fabs(self->step[s]) <= NEARBY_LAST_MOVE * *contacts;
            fell |= !(*contacts + self->step[s] > 0);
            *contacts = larger(*contacts + self->step[s], NEARBY_STEEPEST_FALL * *contacts);
        }
        if (settled && !fell) return true;
        falls += fell;
    }
    return false;
}

bool saturation_settle(const Saturation *self, double *y) {
    System *system = self->system;
    size_t groups = system->layout->groups;
    system_set_forces(system, y, false);
    set_products(self->contacts, system->flows[self->flow].contact, system->per_size, self->strata);
    find_formula(self);
    find_exposure(self);
    if (!find_contacts(self)) return false;
    for (size_t side = 0, s = 0; side < system->layer_count; side++)
        for (size_t i = plane_start(system, side, 0), end = i + groups; i < end; i++, s++) {
            y[i] = 1 / (1 + self->time[s] * self->contacts[s]);
            for (size_t k = 1; k < system->compartments; k++)
                y[i + k * groups] = y[i] * self->contacts[s] * self->held[i + k * groups];
        }
    return true;
}
