"""Works out a document's equations as a reader would: from what they say, and from its section on notation."""

import itertools
import math
import operator
import re
from collections import namedtuple

from grammar import parse, plain

# A stratum has no age, unless each stratum is one cell.
Place = namedtuple("Place", "levels age")
Definition = namedtuple("Definition", "indices argument value")
ANY = ("letter", "X")
CALLS = {r"\min": min, r"\max": max, r"\exp": math.exp, r"\ln": math.log, r"\sin": math.sin, r"\cos": math.cos,
         r"\sqrt": math.sqrt, "|": abs}
RELATIONS = {"=": operator.eq, "<": operator.lt, ">": operator.gt, r"\le": operator.le, r"\ge": operator.ge,
             r"\ne": lambda a, b: not a == b, r"\in": lambda a, b: a in b}


class Level(int):
    """Its number, which also equals its label."""

    def __eq__(self, other):
        return self.label == other if isinstance(other, str) else int(self) == other


def letter(symbol):
    return symbol[1][1]


def equations_in(text):
    blocks = re.findall(r"\\begin\{align\*\}\n(.*?)\n\\end\{align", text, re.S)
    return [parse(line) for block in blocks for line in re.split(r" \\\\\n(?!  &)", block)]


class Chapter:
    """What one arm's section defines, over that of the arm which it builds on."""

    def __init__(self, text, earlier):
        named = re.search(r"As the arm \$\\textrm\{(.*?)\}\$", text)
        base = earlier[plain(named[1])] if named else None
        self.definitions, self.derivatives, self.initial, self.rounded = {}, {}, [], []
        self.jumps = {} if "At an instant" in text or not base else base.jumps
        self.statuses = base.statuses if base else {"(none)": 0}
        if "are vaccine statuses" in text:
            found = re.findall(r"\$(\d+)\$ for (?:those protected by \$\\textit\{(.*?)\}|the vaccinated but)", text)
            self.statuses = {"(none)": 0} | {plain(name) or "(unprotected)": int(number) for number, name in found}
        for passage in text.split("\n\n"):
            for equation in equations_in(passage):
                self.add_equation(passage, equation)
            if r"\begin{longtable}" in passage:
                self.add_table(passage)
        if base:
            self.definitions = base.definitions | self.definitions
            self.derivatives = base.derivatives | self.derivatives

    def define(self, symbol, value):
        assert symbol[1] not in self.definitions, f"{symbol[1]} has two meanings"
        self.definitions[symbol[1]] = Definition([*map(letter, symbol[2])], symbol[3], value)

    def add_equation(self, passage, equation):
        _, (sign,), (left, right) = equation
        if sign == r"\leftarrow":
            name = re.match(r"\$\\textit\{(.*?)\}", passage)
            self.jumps.setdefault(plain(name[1]) if name else "(shift)", {})[left[1]] = (left, right)
        elif left[0] == "fraction" and left[1][0] == "change":
            self.derivatives[left[1][1][1]] = (left[1][1], right)
        elif left[0] == "fraction":
            self.initial.append((left[1], right))
        else:
            self.define(left, right)

    def add_table(self, passage):
        caption, _, body = passage.partition(r"\begin{longtable}")
        headers, *rows = [line[:-3].split(" & ") for line in body.split("\n") if line.endswith(r" \\")]
        symbol, *across = [parse(each) for each in re.findall(r"\$(.*?)\$", caption)] or [None]
        if not symbol:
            for row in (dict(zip(headers, row)) for row in rows):
                value = parse((row.get("as written") or row["value"]).strip("$"))
                self.define(parse(row["parameter"].strip("$")), value)
                self.rounded.append((value, parse(row["value"].strip("$"))))
        elif headers[0] == "$t$":
            knots = [[parse(cell.strip("$")) for cell in row] for row in rows]
            self.define(symbol, ("series", "joined by straight lines" in caption, knots))
        else:
            by = [parse(header.strip("$")) for header in headers if header.startswith("$")]
            cells = {tuple(map(plain, row[:len(by)] + [header] * len(across))): parse(cell.strip("$"))
                     for row in rows for header, cell in zip(headers[len(by):], row[len(by):])}
            self.define(symbol, ("table", by + across, cells))


def chapters(document):
    parts = re.split(r"\\section\*\{Arm ((?:\w|\\_)+).*", document)
    found = {}
    for name, text in zip(parts[1::2], parts[2::2]) if parts[1:] else [("baseline", document)]:
        found[plain(name)] = Chapter(text, found)
    return found


class Reader:
    """A chapter at the state and time of one line of print_derivative."""

    def __init__(self, chapter, solver):
        self.chapter, self.solver, self.known, self.people = chapter, solver, {}, {}
        self.dimensions = solver["dimensions"]
        self.names = list(self.dimensions)
        levels = list(itertools.product(*(range(len(each)) for each in self.dimensions.values())))
        self.places = {}
        for infection in solver["infections"]:
            label = infection["name"] if len(solver["infections"]) > 1 else None
            places = [(("compartment", name, label), Place(levels[stratum], age), chapter.statuses[status])
                      for name, stratum, age, status in infection["places"]]
            self.places[infection["name"]] = places
            self.people.update(zip(places, infection["people"]))
        self.cells = sorted({cell for _, cell, _ in self.people})
        self.has_cells = len(self.cells) > len(levels)
        self.strata = [Place(each, None) for each in levels] if self.has_cells else self.cells

    def stratum(self, place):
        return Place(place.levels, None) if self.has_cells else place

    def range_of(self, index):
        return self.cells if index in "ce" else self.chapter.statuses.values() if index in "uv" else self.strata

    def at(self, line, compartment, cell, status):
        """The right side of a compartment's derivative or jump."""
        left, right = line
        indices = {each: status if each == "v" else cell for each in map(letter, left[2])}
        return self.value(right, indices | {"X": compartment})

    def value(self, node, scope):
        return getattr(self, node[0])(scope, *node[1:])

    def number(self, _, number):
        return number

    label = number

    def brackets(self, scope, inside):
        return self.value(inside, scope)

    condition = brackets

    def terms(self, scope, terms):
        return math.fsum(sign * self.value(term, scope) for sign, term in terms)

    def product(self, scope, factors):
        if not all(self.value(each, scope) for each in factors if each[0] == "condition"):
            return 0
        return math.prod(self.value(each, scope) for each in factors if each[0] != "condition")

    def fraction(self, scope, above, below):
        above, below = self.value(above, scope), self.value(below, scope)
        return above / below if below else above and math.copysign(math.inf, above)

    def power(self, scope, base, exponent):
        return self.value(base, scope) ** self.value(exponent, scope)

    def call(self, scope, name, arguments):
        return CALLS[name](*(self.value(each, scope) for each in arguments))

    def relation(self, scope, signs, sides):
        sides = [self.value(each, scope) for each in sides]
        return all(RELATIONS[sign](a, b) for sign, a, b in zip(signs, sides, sides[1:]))

    def younger(self, scope, cell):
        cell = scope[cell[1]]
        others = self.neighbours(["age"], cell, self.cells)
        return next((each for each in others if each.age == cell.age - 1), None)

    def neighbours(self, dimensions, place, among):
        kept = [d for d, name in enumerate(self.names) if name not in dimensions]
        return [each for each in among if all(each.levels[d] == place.levels[d] for d in kept)
                and ("age" in dimensions or None in (each.age, place.age) or each.age == place.age)]

    def members(self, scope, under):
        """Each scope that what stands under a sum, or in a set, allows."""
        index, conditions = under[1:] if under[0] == "such that" else (under[0], [])
        index, within = index[2] if index[0] == "relation" else (index, None)
        index = letter(index)
        among = self.range_of(index)
        if within and letter(within) == "L":
            among = self.neighbours(within[1][2].split(", "), self.value(within[3], scope), among)
        elif within:
            whole = self.value(within, scope)
            among = whole if isinstance(whole, list) else [each for each in among if each.levels == whole.levels]
        scopes = (scope | {index: each} for each in among)
        return index, [each for each in scopes if all(self.value(condition, each) for condition in conditions)]

    def sum(self, scope, under, term):
        return math.fsum(self.value(term, each) for each in self.members(scope, under)[1])

    def set(self, scope, inside):
        if inside[0] != "such that":
            return [self.value(each, scope) for each in inside]
        index, scopes = self.members(scope, inside)
        return [each[index] for each in scopes]

    def table(self, scope, by, cells):
        return self.value(cells[tuple(self.value(each, scope).label for each in by)], scope)

    def series(self, scope, linear, knots):
        time, times = self.solver["time"], [self.value(each, scope) for each, _ in knots]
        last = max([0] + [k for k, each in enumerate(times) if each <= time])
        before = self.value(knots[last][1], scope)
        if not linear or not times[0] < time < times[-1]:
            return before
        part = (time - times[last]) / (times[last + 1] - times[last])
        return (1 - part) * before + part * self.value(knots[last + 1][1], scope)

    def symbol(self, scope, key, indices, argument):
        kind, name, label = key
        if kind == "letter" and not indices and not label and name in scope:
            return scope[name]
        indices = [self.value(each, scope) for each in indices]
        if None in indices:
            return 0
        if kind == "name" and argument:
            level = Level(self.value(argument, scope).levels[self.names.index(name)])
            level.label = self.dimensions[name][level]
            return level
        if kind == "compartment" or key[:2] == ANY:
            assert len(indices) == bool(self.names) + (len(self.chapter.statuses) > 1)
            cell = indices[0] if self.names else self.cells[0]
            assert cell.age is not None
            status = indices[-1] if len(self.chapter.statuses) > 1 else 0
            return self.people.get((key if kind == "compartment" else scope["X"], cell, status), 0)
        if kind == "total":
            return self.defined(("total", ANY, None), indices, (*name, label))
        if kind == "letter" and name == "L":
            return self.neighbours(label.split(", "), self.value(argument, scope), self.strata)
        if kind == "letter" and name == "x":
            return round(self.solver["ages"][indices[0].age], 9)
        if kind == "letter" and name in ("t", "T", r"\pi"):
            return {"t": self.solver["time"], "T": self.solver["triggered"], r"\pi": math.pi}[name]
        return self.defined(key, indices, argument and argument[1])

    def defined(self, key, indices, compartment=None):
        definition = self.chapter.definitions[key]
        assert len(indices) == len(definition.indices), key
        indices = tuple(self.stratum(at) if index in "ij" else at for index, at in zip(definition.indices, indices))
        if (key, indices, compartment) not in self.known:
            if key[:2] == ("letter", "f"):
                self.solve(key, definition)
            else:
                scope = dict(zip(definition.indices, indices), X=compartment)
                self.known[key, indices, compartment] = self.value(definition.value, scope)
        return self.known[key, indices, compartment]

    def solve(self, key, definition):
        """For factors that are defined by each other."""
        factors = {(key, (each,), None): 1 for each in self.strata}
        for _ in range(2000):
            self.known |= factors
            factors = {at: math.sqrt(f * self.value(definition.value, {"i": at[1][0]})) for at, f in factors.items()}
            if all(math.isclose(new, self.known[at], rel_tol=1e-11) for at, new in factors.items()):
                return
        raise AssertionError("the factors have no solution")
