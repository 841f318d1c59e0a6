// Closing an open network: equations 11 and 16 to 30 of Hsu Schmitz and Castillo-Chavez.
#include "base/numbers.h"
#include "estimate/survey/survey.h"

// What the sampled groups of one sex report.
typedef struct {
    double inside, outside; // partners named: X, and Y - X
    double people;          // T+
    double partnerships;    // G
    double *with;           // K, the partnerships with each group of the other sex
} Reports;

static bool fill_sampled_rows(const Survey *data, Sex sex, Network *network, Reports *reports, double *rows) {
    size_t outside = data->groups[other_sex(sex)];
    for (size_t i = 0; i < data->groups[sex]; i++) {
        const double *partners = data->partners[sex] + i * (outside + 1);
        double *row = rows + i * (outside + 1);
        double named = sum_of(partners, outside + 1);
        if (named == 0) return false;
        double people = data->size[sex][i] * data->active[sex][i] / data->sampled[sex][i]; // eq. 11
        double rate = named / data->active[sex][i];
        network->people[sex][i] = people;
        network->rate[sex][i] = rate;
        for (size_t j = 0; j <= outside; j++) {
            row[j] = partners[j] / named;
            reports->with[j] += rate * people * row[j]; // eq. 19, 22
        }
        reports->inside += named - partners[outside];
        reports->outside += partners[outside];
        reports->people += people; // eq. 16
        reports->partnerships += rate * people;
    }
    return true;
}

// Eq. 29, 30: the outside group takes the partnerships of each group that the sampled do not claim.
static void fill_outside_row(const Survey *data, Sex sex, const Network *network, const Reports *reports, double *row) {
    Sex other = other_sex(sex);
    double own = network->rate[sex][data->groups[sex]] * network->people[sex][data->groups[sex]];
    for (size_t j = 0; j <= data->groups[other]; j++) {
        double offered = network->rate[other][j] * network->people[other][j];
        double unclaimed = offered - reports->with[j];
        // Rounding must not turn an exact 0 into a negative share.
        row[j] = unclaimed < 0 && unclaimed > -1e-11 * offered ? 0 : unclaimed / own;
    }
}

Completion survey_complete(Context *ctx, const Estimate *estimate, const Survey *data, Network *network,
                           double *matrix) {
    Reports reports[SEXES];
    for (Sex sex = MALE; sex < SEXES; sex++) {
        network->people[sex] = NEW(ctx, double, data->groups[sex] + 1);
        network->rate[sex] = NEW(ctx, double, data->groups[sex] + 1);
        reports[sex] = (Reports){.with = NEW(ctx, double, data->groups[other_sex(sex)] + 1)};
        if (!fill_sampled_rows(data, sex, network, &reports[sex], matrix + estimate_row(estimate, sex, 0)))
            return SURVEY_EMPTY_ROW;
    }
    double people[SEXES]; // outside
    for (Sex sex = MALE; sex < SEXES; sex++) {
        const Reports *observers = &reports[other_sex(sex)];
        size_t outside = data->groups[sex];
        people[sex] = reports[sex].people * observers->outside / (observers->inside + 1); // eq. 17, 18
        network->people[sex][outside] = people[sex];
        network->bound[sex] = larger(ratio_or_zero(observers->with[outside], people[sex]), 1); // eq. 25
    }
    if (people[MALE] == 0 || people[FEMALE] == 0) return SURVEY_NOBODY_OUTSIDE;

    double excess = reports[MALE].partnerships - reports[FEMALE].partnerships; // eq. 27
    network->least_rate =
        larger(network->bound[MALE], (network->bound[FEMALE] * people[FEMALE] - excess) / people[MALE]);
    if (data->outside_rate < network->least_rate * (1 - 1e-12)) return SURVEY_RATE_TOO_LOW;
    network->rate[MALE][data->groups[MALE]] = data->outside_rate;
    network->rate[FEMALE][data->groups[FEMALE]] =
        (data->outside_rate * people[MALE] + excess) / people[FEMALE]; // eq. 28
    for (Sex sex = MALE; sex < SEXES; sex++)
        fill_outside_row(data, sex, network, &reports[sex], matrix + estimate_row(estimate, sex, data->groups[sex]));
    return SURVEY_COMPLETE;
}
