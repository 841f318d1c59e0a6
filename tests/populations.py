"""Parts of scenarios, and seeded random ones for the property tests."""

import numpy as np
from harness import table

MODELS = ("proportionate", "nold", "preferred", "affinity", "garnett", "independent", "walker")
METHODS = ("geometric", "arithmetic", "harmonic", "minimum", "ipf", "none")
APART = {"model": "nold", "assortative": 1}
BANDS = [14, 16, 18, 21]


def shape_of(settings):
    return {name: len(spec["levels"]) if "levels" in spec else len(spec["bands"]) - 1
            for name, spec in settings["population"]["dimensions"].items()}


def random_population(random, names):
    dimensions = {}
    for name in names:
        count = 2 if name == "sex" else int(random.integers(2, 4))
        levels = ["male", "female"] if name == "sex" else [f"{name}{level}" for level in range(count)]
        dimensions[name] = {"bands": BANDS} if name == "age" else {
            "levels": levels, "shares": random.dirichlet(np.full(count, 8))}
    return {"size": 10000, "exit_rate": random.uniform(0.02, 0.2), "dimensions": dimensions}


def random_preferences(random, shape):
    preferences = {}
    for name, count in shape.items():
        if name == "sex":
            continue
        pairs = [name, f"partner_{name}"]
        preferences[name] = {"assortative": table(name, random.uniform(0, 0.3, count)),
                             "matrix": table(pairs, random.uniform(0, 0.3 / count, (count, count))),
                             "weights": table(pairs, random.uniform(0.3, 3, (count, count))),
                             "older": random.uniform(0, 0.1, 2), "younger": random.uniform(0, 0.1, 1)}
    return preferences


def random_mixing(random, shape, model):
    own = {"nold": {"assortative": random.uniform(0, 0.9)}, "preferred": {"assortative": random.uniform(0, 0.9)},
           "affinity": {"within": random.uniform(0.3, 0.9), "between": random.uniform(0, 0.3)}, "proportionate": {}}
    return {"model": model, "partner_rate": "scale * partners",
            **own.get(model, {"dimensions": random_preferences(random, shape)})}


def random_infection(random):
    flows = {"infection": {"from": "S", "to": "E", "source": {"I": 1, "E": 0.1}, "transmission": "beta"},
             "onset": {"from": "E", "to": "I", "rate": random.choice([4.0, 50.0])},
             "recovery": {"from": "I", "to": "R", "rate": "1 / duration"},
             "waning": {"from": "R", "to": "S", "rate": random.uniform(0.3, 2)}}
    return {"compartments": ["S", "E", "I", "R"], "infected": ["E", "I"], "flows": flows}


def random_interventions(random, aged):
    return {
        "care": {"parameter": "duration", "multiply": random.uniform(0.2, 0.8), "start": random.uniform(0, 2),
                 "coverage": random.uniform(0.3, 1), "ramp": random.uniform(0, 1), "end": random.uniform(3, 5)},
        "fewer": {"parameter": "scale", "multiply": 0.6, "start": 1.3, "ramp": 1.5, "where": {"risk": "risk0"}},
        "routine": {"vaccine": "shot", "start": 1, **({"at_age": 15} if aged else {"at_entry": True}),
                    "coverage": {"times": [1, 4], "values": [0.2, 0.8], "interpolate": "linear"}},
        "campaign": {"vaccine": "shot", "coverage": 0.5, "start": 2, "end": 3.5, "where": {"risk": "risk1"}},
        "pulse": {"vaccine": "shot", "coverage": 0.3, "start": 2.6},
    }


def random_scenario(seed):
    """The seed's low digits pick the structure, so that a few seeds cover all of it."""
    random = np.random.default_rng(seed)
    aged = seed % 3 > 0
    names = ["risk", "place"] + ["sex"] * (seed % 4 > 0) + ["age"] * aged
    population = random_population(random, random.permutation(names).tolist())
    if aged:
        population["dimensions"]["age"] |= {"step": 1, "ageing": ("continuous", "cohort")[seed % 3 - 1]}
    if seed % 2:
        population["dimensions"]["risk"]["turnover"] = random.uniform(0.1, 1)
    settings = {"population": population}
    shape = shape_of(settings)
    mixing = random_mixing(random, shape, MODELS[seed % len(MODELS)])
    return settings | {
        "parameters": {"scale": 1, "beta": random.uniform(0.5, 0.9), "duration": random.uniform(0.8, 1.2),
                       "partners": table(list(shape), random.uniform(3, 8, list(shape.values())))},
        "mixing": mixing | {"balancing": {"method": METHODS[seed % len(METHODS)]}},
        "infections": {"x": random_infection(random)},
        "vaccines": {"shot": {"take": 0.9, "waning": 0.1, "efficacy": {"x": 0.8}}},
        "arms": {"acted": {"interventions": random_interventions(random, aged)}},
        "time": {"start": 0, "end": 6, "step": 0.5},
    }


def levels(*names, **settings):
    return {"levels": list(names), **settings}


def with_compartment(name, infected=("I",), **flows):
    return {"x": {"compartments": ["S", "I", name], "infected": list(infected), "flows": flows}}
