"""Simulate sexually transmitted infections, and get the results as data frames.

    study = stimix.load("scenario.cfg").set(duration="3 months")
    study.run().table("incidence", by=["sex"])

The work is done by the C library, in this process, so the numbers are those of the `stimix` command.
"""

from ._library import library as _c
from ._messages import InputError, SolverError, StimixError, StimixWarning
from ._results import Results, open
from ._scenario import Scenario, load

__all__ = ["InputError", "Results", "Scenario", "SolverError", "StimixError", "StimixWarning", "load", "open"]
__version__: str = _c.stimix_version().decode()

# So that tracebacks, help and pickles give the public names.
for _name in __all__:
    globals()[_name].__module__ = __name__
