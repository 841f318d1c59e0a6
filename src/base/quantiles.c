// Quantiles of the beta and gamma distributions at any shapes. GSL's fail at small, large and lopsided ones, and so do
// its distribution functions.
#include "base/statistics.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sf_gamma.h>
#include <math.h>

// From this shape on, the series is long, and an expansion about the normal is right to about 1e-9.
static const double LARGE_SHAPE = 1e5;
// A quantile below this is given as this, so that a draw is never exactly 0.
static const double SMALLEST = 1e-300;

// Beta(a, b), or Gamma(a) with b infinite.
typedef struct {
    double a, b;
} Shapes;

// Less than 1e-20 of the distribution lies above this.
static double far_end(Shapes of) { return (of.a + 10 * sqrt(of.a) + 50) / (isinf(of.b) ? 1 : of.a + of.b); }

// The logarithm of P(X < x) and its slope against log x, from a hypergeometric series with no negative term.
// For a beta, x is at most 1/2.
static double log_probability(Shapes of, double x, double *slope) {
    bool is_gamma = isinf(of.b);
    double first = is_gamma ? x : (of.a + of.b) * x;
    double growth = is_gamma ? 0 : x;
    double sum = 1;
    double term = 1;
    for (size_t n = 0; term > 1e-18 * sum; n++) {
        term *= (first + (double)n * growth) / (of.a + (double)n + 1);
        sum += term;
    }
    *slope = of.a / (sum * (1 - growth));
    return of.a * log(x) + log(sum) +
           (is_gamma ? -x - gsl_sf_lngamma(of.a + 1) : of.b * log1p(-x) - gsl_sf_lnbeta(of.a, of.b) - log(of.a));
}

// Newton's method on log x, kept within a bracket that ends at `most`.
static double solve(Shapes of, double p, double most) {
    double low = log(SMALLEST);
    double high = log(most);
    double at = fmax(fmin(log(isinf(of.b) ? of.a : of.a / (of.a + of.b)), high), low);
    for (int i = 0; i < 200 && high - low > 1e-14 * fmax(fabs(at), 1); i++) {
        double slope = 0;
        double miss = log_probability(of, exp(at), &slope) - log(p);
        *(miss < 0 ? &low : &high) = at;
        double step = -miss / slope;
        if (fabs(step) < 1e-11) return exp(at + step);
        at = low < at + step && at + step < high ? at + step : (low + high) / 2;
    }
    return exp(at);
}

// Cornish and Fisher's expansion, in standard deviations from the mean.
static double nearly_normal(double p, double skewness, double excess_kurtosis) {
    double z = gsl_cdf_ugaussian_Pinv(p);
    return z + skewness * (z * z - 1) / 6 + excess_kurtosis * z * (z * z - 3) / 24 -
           skewness * skewness * z * (2 * z * z - 5) / 36;
}

double gamma_quantile(double p, double shape) {
    if (shape >= LARGE_SHAPE) return shape + sqrt(shape) * nearly_normal(p, 2 / sqrt(shape), 6 / shape);
    Shapes of = {shape, INFINITY};
    return solve(of, p, far_end(of));
}

// For a at most b.
static bool is_below_half(Shapes of, double p) {
    return far_end(of) < 0.5 || log(p) <= log_probability(of, 0.5, &(double){0});
}

double beta_quantile(double p, double a, double b) {
    if (isinf(a + b)) return 1 / (1 + b / a);
    if (fmin(a, b) >= LARGE_SHAPE) {
        double n = a + b;
        double spread = (a / n) * (b / n);
        double lean = (b - a) / n;
        double skewness = 2 * lean * sqrt((n + 1) / spread) / (n + 2);
        double kurtosis = 6 * (lean * lean * ((n + 1) / (n + 2)) / spread - 1) / (n + 3);
        return a / n + sqrt(spread) / sqrt(n + 1) * nearly_normal(p, skewness, kurtosis);
    }
    // Whichever of x and 1 - x is the smaller is solved for, since only that one has all its digits.
    Shapes own = {a, b};
    Shapes mirrored = {b, a};
    return (a <= b ? is_below_half(own, p) : !is_below_half(mirrored, 1 - p))
               ? solve(own, p, fmin(far_end(own), 0.5))
               : 1 - solve(mirrored, 1 - p, fmin(far_end(mirrored), 0.5));
}
