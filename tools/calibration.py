"""Simulation-based calibration of `stimix sample` (Talts et al. 2018).

True values are drawn from the priors, data from a closed form at those values, and then the posterior is sampled. If
the sampler, the priors and the likelihoods are right, each true value's rank among its draws is uniform. The
log-likelihood is ranked too, since a sampler that ignored the data would pass on the parameters alone.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py  # type: ignore
import numpy as np
from numpy.typing import NDArray
from scipy import stats  # type: ignore

Array = NDArray[np.float64]

# Uniform ranks give a p-value below this once in a thousand times.
LEVEL = 1e-3
TESTED = 400
REPORTED = 0.2
CLINICS = 4
PRIORS = {"beta": stats.beta(8, 8), "gamma": stats.lognorm(0.3, scale=2), "k": stats.gamma(4, scale=2)}
SCENARIO = """
population = {{ size = 1000; exit_rate = 0.1; }};
parameters = {{ beta = 0.5; gamma = 2; k = 8; }};
mixing = {{ model = "proportionate"; partner_rate = 8; }};
infections = {{ x = {{ compartments = ["S", "I"]; infected = "I"; flows = {{
  infection = {{ from = "S"; to = "I"; source = "I"; transmission = "beta"; }};
  recovery = {{ from = "I"; to = "S"; rate = "gamma"; }}; }}; }}; }};
measures = {{ cures = {{ count = "flow(recovery)"; }}; }};
fit = {{
  seed = {seed};
  vary = {{
    beta = {{ prior = {{ beta = [8, 8]; }}; }};
    gamma = {{ prior = {{ lognormal = [0.6931471805599453, 0.3]; }}; }};
    k = {{ prior = {{ gamma = [4, 2]; }}; }};
  }};
  targets = {{
    survey = {{ measure = "prevalence"; likelihood = "binomial"; data = "count,n\\n{positive},{tested}"; }};
    {clinics}
  }};
}};
"""
CLINIC = """clinic_{index} = {{ measure = "cures"; likelihood = "negative_binomial"; dispersion = "k";
      reporting = {reported}; data = "count\\n{count}"; }};"""


def rank_one_set(program: Path, folder: Path, seed: int) -> Array:
    """For each parameter and then the log-likelihood, the share of the draws that lie below the truth."""
    random = np.random.default_rng(seed)
    beta, gamma, k = truth = [prior.rvs(random_state=random) for prior in PRIORS.values()]
    prevalence = max(1 - (gamma + 0.1) / (8 * beta), 0)
    survey = stats.binom(TESTED, prevalence)
    clinic = stats.nbinom(k, k / (k + REPORTED * 1000 * gamma * prevalence))
    positive, counts = survey.rvs(random_state=random), clinic.rvs(CLINICS, random_state=random)
    clinics = "\n".join(CLINIC.format(index=i, reported=REPORTED, count=count) for i, count in enumerate(counts))
    scenario, posterior = folder / "study.cfg", folder / "posterior.h5"
    scenario.write_text(SCENARIO.format(seed=seed, positive=positive, tested=TESTED, clinics=clinics))
    done = subprocess.run([program, "sample", scenario, "-o", posterior], capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"data set {seed}: {done.stderr}")
    with h5py.File(posterior) as file:
        draws = np.c_[file["inputs"][()], file["log_likelihood"][()]]
    gaps = draws - [*truth, survey.logpmf(positive) + clinic.logpmf(counts).sum()]
    # Below the threshold every draw has the same likelihood, and ties are broken at random.
    ranks: Array = np.mean(gaps < -1e-9, axis=0) + random.uniform() * np.mean(np.abs(gaps) <= 1e-9, axis=0)
    return ranks


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, required=True, help="the stimix program")
    parser.add_argument("--sets", type=int, default=200, help="how many data sets to simulate (default: 200)")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        ranks = np.array([rank_one_set(options.program, Path(folder), seed) for seed in range(options.sets)])
    print(f"{'quantity':16}{'ranks, by tenths':44}{'in the 95%':>10}{'p':>8}")
    chances = []
    for name, own in zip([*PRIORS, "log_likelihood"], ranks.T):
        # Folded ranks show a posterior that is too narrow or too wide better than the ranks themselves.
        chances.append(min(2 * min(stats.kstest(u, "uniform").pvalue for u in (own, np.abs(2 * own - 1))), 1))
        tenths = "".join(f"{count:4}" for count in np.histogram(own, 10, (0, 1))[0])
        print(f"{name:16}{tenths:44}{np.mean(np.abs(own - 0.5) < 0.475):10.1%}{chances[-1]:8.3f}")
    if min(chances) < LEVEL:
        sys.exit("The ranks are not uniform.")


if __name__ == "__main__":
    main()
