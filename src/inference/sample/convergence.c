#include "inference/sample/convergence.h"

#include "base/numbers.h"
#include "base/statistics.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_fft_halfcomplex.h>
#include <gsl/gsl_fft_real.h>
#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>

// Each chain's two halves, as chains of their own. So a trend shows as disagreement.
typedef struct {
    double *of; // [half][draw]
    size_t count, length;
} Halves;

static Halves halves_like(Context *ctx, Halves halves) {
    halves.of = NEW(ctx, double, (halves.count * halves.length));
    return halves;
}

// The normal scores of the ranks. Ties share their mean rank.
static Halves normalised(Context *ctx, Halves halves) {
    size_t total = halves.count * halves.length;
    Halves scores = halves_like(ctx, halves);
    size_t *order = NEW(ctx, size_t, total);
    gsl_sort_index(order, halves.of, 1, total);
    for (size_t first = 0, end = 0; first < total; first = end) {
        while (end < total && halves.of[order[end]] == halves.of[order[first]]) end++;
        double score = gsl_cdf_ugaussian_Pinv(((double)(first + end + 1) / 2 - 0.375) / ((double)total + 0.25));
        for (size_t i = first; i < end; i++) scores.of[order[i]] = score;
    }
    return scores;
}

typedef struct {
    double within; // the halves' mean variance
    double whole;  // that of the distribution, allowing for their disagreement
} Variances;

static Variances variances_of(Context *ctx, Halves halves) {
    double *means = NEW(ctx, double, halves.count);
    double within = 0;
    for (size_t h = 0; h < halves.count; h++) {
        const double *half = halves.of + h * halves.length;
        means[h] = gsl_stats_mean(half, 1, halves.length);
        within += gsl_stats_variance_m(half, 1, halves.length, means[h]) / (double)halves.count;
    }
    return (Variances){within, within * (1 - 1 / (double)halves.length) + gsl_stats_variance(means, 1, halves.count)};
}

static double rhat_of(Context *ctx, Halves halves) {
    Variances variances = variances_of(ctx, halves);
    return sqrt(variances.whole / variances.within);
}

// By lag, the mean over the halves, from their power spectra.
static double *autocovariances(Context *ctx, Halves halves) {
    size_t size = 2;
    while (size < 2 * halves.length) size *= 2;
    double *power = NEW(ctx, double, size);
    double *wave = NEW(ctx, double, size);
    for (size_t h = 0; h < halves.count; h++) {
        const double *half = halves.of + h * halves.length;
        double mean = gsl_stats_mean(half, 1, halves.length);
        for (size_t i = 0; i < size; i++) wave[i] = i < halves.length ? half[i] - mean : 0;
        gsl_fft_real_radix2_transform(wave, 1, size);
        // A frequency's imaginary part is stored at the mirror of its place.
        for (size_t i = 0; i < size; i++)
            power[i <= size / 2 ? i : size - i] += wave[i] * wave[i] / (double)(halves.count * halves.length);
    }
    gsl_fft_halfcomplex_radix2_inverse(power, 1, size);
    return power;
}

// Geyer's initial monotone sequence: autocorrelations are summed in pairs while those are positive, and never let rise.
static double ess_of(Context *ctx, Halves halves) {
    Variances variances = variances_of(ctx, halves);
    if (halves.length < 6 || !(variances.whole > 0)) return NAN;
    double *correlations = autocovariances(ctx, halves);
    for (size_t lag = 0; lag < halves.length; lag++)
        correlations[lag] = lag ? 1 - (variances.within - correlations[lag]) / variances.whole : 1;
    double time = -1;
    double pair = INFINITY;
    size_t lag = 0;
    for (; lag + 5 < halves.length && correlations[lag] + correlations[lag + 1] > 0; lag += 2) {
        pair = fmin(pair, correlations[lag] + correlations[lag + 1]);
        time += 2 * pair;
    }
    // Half of the next pair makes the estimate steadier.
    if (correlations[lag] > 0 || correlations[lag] + correlations[lag + 1] >= 0) time += correlations[lag];
    double total = (double)(halves.count * halves.length);
    return total / fmax(time, 1 / log10(total));
}

static double tail_ess(Context *ctx, Halves halves, double limit) {
    Halves below = halves_like(ctx, halves);
    for (size_t i = 0; i < halves.count * halves.length; i++) below.of[i] = halves.of[i] <= limit;
    return ess_of(ctx, below);
}

Convergence convergence_of(Context *ctx, const double *draws, size_t stride, size_t chains, size_t length) {
    if (length < 4) return (Convergence){NAN, NAN, NAN};
    Mark mark = context_mark(ctx);
    size_t total = chains * length;
    Halves halves = halves_like(ctx, (Halves){NULL, 2 * chains, length / 2});
    for (size_t h = 0; h < halves.count; h++)
        for (size_t i = 0; i < halves.length; i++)
            halves.of[h * halves.length + i] = draws[(h / 2 * length + h % 2 * (length - halves.length) + i) * stride];
    double *sorted = NEW(ctx, double, total);
    for (size_t i = 0; i < total; i++) sorted[i] = draws[i * stride];
    sort_numbers(sorted, total);
    double median = gsl_stats_median_from_sorted_data(sorted, 1, total);
    Halves folded = halves_like(ctx, halves);
    for (size_t i = 0; i < halves.count * halves.length; i++) folded.of[i] = fabs(halves.of[i] - median);
    Halves scores = normalised(ctx, halves);
    double rhats[] = {rhat_of(ctx, scores), rhat_of(ctx, normalised(ctx, folded))};
    double tails[] = {tail_ess(ctx, halves, sorted_quantile(sorted, total, 50)),
                      tail_ess(ctx, halves, sorted_quantile(sorted, total, 950))};
    // Unlike fmax and fmin, these keep a NaN.
    Convergence found = {gsl_stats_max(rhats, 1, 2), ess_of(ctx, scores), gsl_stats_min(tails, 1, 2)};
    context_release(ctx, mark);
    return found;
}
