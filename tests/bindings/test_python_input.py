"""No argument crashes Python, and each wrong one gets our error."""

import inspect
import pickle
import re
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
import stimix

from harness import sis, write

pytestmark = pytest.mark.filterwarnings("ignore::stimix.StimixWarning")
ENDLESS = {}
ENDLESS["again"] = ENDLESS
FIT = {"vary": {"beta": {"min": 0.3, "max": 1}},
       "targets": {"survey": {"measure": "prevalence", "likelihood": "binomial", "data": "count,n\n45,100"}}}
WRONG = [object(), np.nan, pd.NA, pd.NaT, 10**400, 1j, "a\0b", "\ud800", [[None]], {3: object()}, np.full(2, np.inf)]


@pytest.fixture(scope="module")
def study():
    return stimix.load(sis(fit=FIT))


@pytest.mark.parametrize(("code", "message"), [
    ("stimix.load('absent é.cfg')", "absent é.cfg"),
    ("stimix.load(3)", "must be the name of a file"),
    ("stimix.load({'population': {'sise': 1}})", "population.sise: error: unknown setting 'sise'"),
    ("stimix.load({'a b': 1})", "'a b' is not a name"),
    ("stimix.load(ENDLESS)", "nested deeper"),
    ("stimix.open(write('text.h5', 'x'))", "is not a stimix results file"),
    ("stimix.Scenario(None)", "comes from stimix.load"),
    ("stimix.Results(0)", "Results come from"),
    ("study.set(betta=1)", "did you mean 'beta'?"),
    ("study.set(beta=np.nan)", "'beta' is not a finite number"),
    ("study.set(beta=None)", "must be a number, not None"),
    ("study.set(beta=-2)", "transmission"),
    ("study.set(beta={1, 2})", "has no order"),
    ("study.set(beta=pd.DataFrame())", "holds no table"),
    ("study.set(beta=pd.DataFrame({'value': [np.nan]}))", "(data frame beta):2: error"),
    ("study.set(beta=pd.Series({'a': 1}))", "has no name"),
    ("study.set(title='x\"; time = 3; #').set(gamma=-1)", "negative"),
    ("study.log_likelihood(beta=np.nan)", "'beta' is not a finite number"),
    ("study.log_likelihood(beta='0.5')", "must be a number"),
    ("study.log_likelihood({'beta': 0.5}, beta=0.5)", "given twice"),
    ("study.log_likelihood(gamma=-1.0)", "negative"),
    ("study.check(equations=True)", "only for the command line"),
    ("study.r0(arm='x')", "unknown arm 'x'"),
    ("study.run(draws=pd.DataFrame({'beta': [0.4, np.nan, 0.5]}))", "(draws):3: error"),
    ("study.run().table(tim=1)", "did you mean '--time'?"),
    ("study.run().table(time=[])", "'time' is empty"),
    ("study.run().estimates()", "only a fit has estimates"),
    ("study.fit().plot()", "plot draws a run or an ensemble"),
    ("pickle.loads(pickle.dumps(study).replace(b'scenario 1', b'scenario 0'))", "saved scenario is damaged"),
    ("pickle.loads(pickle.dumps(study.run()).replace(b'HDF', b'XYZ'))", "is not a stimix results file"),
])
def test_a_refusal_names_its_cause(study, code, message):
    with pytest.raises(stimix.InputError, match=re.escape(message)):
        eval(code, globals() | {"study": study, "pickle": pickle, "write": write})
    assert study.r0() == pytest.approx(2)


def test_every_argument_refuses_every_wrong_value(study):
    results = study.run()
    methods = [method for owner in (study, results) for name, method in inspect.getmembers(owner, inspect.ismethod)
               if not name.startswith("_")]
    needed = {"threshold": ["beta", [0.1, 1]], "labels": ["arm"], "save": ["x.h5"], "report": ["x.html"],
              "load": [sis()], "open": ["x.h5"]}
    accepted = []
    for method in (*methods, stimix.load, stimix.open):
        signature = inspect.signature(method)
        for name, parameter in signature.parameters.items():
            for value in WRONG:
                bound = signature.bind(*needed.get(method.__name__, []))
                bound.apply_defaults()
                bound.arguments[name] = {"beta": value} if parameter.kind == parameter.VAR_KEYWORD else value
                with suppress(stimix.InputError):
                    method(*bound.args, **bound.kwargs)
                    accepted.append((method.__name__, name, value))
    assert len(methods) > 20 and not accepted
