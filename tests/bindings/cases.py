"""What both packages are asked, with the command that must give the same table."""

import csv
import io
from typing import NamedTuple

import numpy as np

from harness import FASTER_CARE, SCENARIOS, stimix

DENMARK = SCENARIOS / "published" / "cadosch_mg" / "fit_denmark.cfg"
SWEEP = SCENARIOS / "london_uncertainty.cfg"
COSTS = 'economics={ willingness_to_pay = 100; costs = { care = "5 * I"; }; qalys_lost = { ill = "0.1 * I"; }; }'
RUN = ("run", FASTER_CARE, "--set", COSTS, "-o", "run.h5")
SAMPLE = ("sample", DENMARK, "-o", "posterior.h5")


class Case(NamedTuple):
    """`london` has the costs, and `run` is its run. `denmark` and `sweep` are as shipped."""

    commands: list
    python: str
    r: str


CASES = {
    "check": Case([("check", FASTER_CARE)], "london.check()", "stimix_check(london)"),
    "equilibrium": Case(
        [("equilibrium", FASTER_CARE, "--by", "sex,ethnicity", "--at", 1, "--measure", "population,people", "--set",
          "like_with_like=0.9")],
        "london.set(like_with_like=0.9).equilibrium(by=['sex', 'ethnicity'], at=1, measure=['population', 'people'])",
        "stimix_equilibrium(stimix_set(london, like_with_like = 0.9), by = c('sex', 'ethnicity'), at = 1,"
        "measure = c('population', 'people'))"),
    "threshold": Case(
        [("threshold", FASTER_CARE, "contact_scale", "--between", "1,3", "--set", "duration=3 months")],
        "london.threshold('contact_scale', between=(1, 3), set={'duration': '3 months'})",
        "stimix_threshold(london, 'contact_scale', between = c(1, 3), set = list(duration = '3 months'))"),
    "mixing": Case(
        [("mixing", FASTER_CARE, "--by", "activity", "--set", "mixing.balancing.toward=female")],
        "london.set({'mixing.balancing.toward': 'female'}).mixing(by='activity')",
        "stimix_mixing(stimix_set(london, list(mixing.balancing.toward = 'female')), by = 'activity')"),
    "summary": Case([RUN], "run.summary()", "stimix_summary(run)"),
    "table": Case(
        [RUN, ("table", "run.h5", "--measure", "incidence", "--by", "sex", "--time", "1,5", "--where",
               "ethnicity=white,black_african", "--where", "activity=high")],
        "run.table('incidence', by=['sex'], time=[1, 5], where={'ethnicity': ['white', 'black_african'],"
        "'activity': 'high'})",
        "stimix_table(run, 'incidence', by = 'sex', time = c(1, 5),"
        "where = list(ethnicity = c('white', 'black_african'), activity = 'high'))"),
    "compare": Case([RUN, ("compare", "run.h5", "--by", "ethnicity")], "run.compare(by='ethnicity')",
                    "stimix_compare(run, by = 'ethnicity')"),
    "economics": Case([RUN, ("economics", "run.h5", "--willingness-to-pay", 3e4)],
                      "run.economics(willingness_to_pay=3e4)", "stimix_economics(run, willingness_to_pay = 3e4)"),
    "fit": Case([("fit", DENMARK, "--profile")], "denmark.fit(profile=True).table()",
                "stimix_table(stimix_fit(denmark, profile = TRUE))"),
    "sweep": Case([("sweep", SWEEP, "--set", "sweep.samples=20", "-o", "sweep.h5"), ("table", "sweep.h5")],
                  "sweep.set({'sweep.samples': 20}).sweep().table()",
                  "stimix_table(stimix_sweep(stimix_set(sweep, sweep.samples = 20)))"),
    "ensemble": Case(
        [SAMPLE, ("run", DENMARK, "--draws", "posterior.h5", "--samples", 9, "--arm", "baseline", "-o", "many.h5"),
         ("table", "many.h5", "--measure", "resistant", "--time", "2010-01-01")],
        "denmark.run(draws=denmark.sample(), samples=9, arm='baseline').table('resistant', time=date(2010, 1, 1))",
        "stimix_table(stimix_run(denmark, draws = stimix_sample(denmark), samples = 9, arm = 'baseline'), 'resistant',"
        "time = as.Date('2010-01-01'))"),
    "with_sweep": Case(
        [("sweep", SWEEP, "--set", "sweep.samples=3", "-o", "few.h5"),
         ("run", SWEEP, "--draws", "few.h5", "--with-sweep", "--set", "sweep.vary.duration.uniform=[0.1, 0.2]")],
        "sweep.run(sweep.sweep(set={'sweep.samples': 3}), with_sweep=True,"
        "set={'sweep.vary.duration.uniform': [0.1, 0.2]}).summary()",
        "summary(stimix_run(sweep, stimix_sweep(sweep, set = list(sweep.samples = 3)), with_sweep = TRUE,"
        "set = list(sweep.vary.duration.uniform = c(0.1, 0.2))))"),
}


def assert_as_the_command_prints(found, case):
    """`found` is CSV, with empty cells for what is missing."""
    printed = [stimix(*words, "--csv").stdout for words in case.commands][-1]
    ours, theirs = (list(csv.reader(io.StringIO(text))) for text in (found, printed))
    assert ours[0] == theirs[0] and len(ours) == len(theirs) > 1
    for mine, exact in zip(sum(ours, []), sum(theirs, [])):
        if mine != exact:
            np.testing.assert_allclose(float(mine), float(exact), rtol=1e-9)
