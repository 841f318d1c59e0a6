"""Reads mathematics, from LaTeX or from MathML, into nested tuples. It knows nothing of epidemics."""

import re
import unicodedata

TOKEN = re.compile(r"\\text(?:rm|sf|it|)\{(?:\\.|\{[^{}]*\}|[^{}])*\}"
                   r"|\\mathrm\{d\}|\\[a-zA-Z]+|\\.|[\d.]+|[a-zA-Z]'*|\S")
LAYOUT = re.compile(r"\\\\\n  &\\quad\{\}|(?<!\\)&|\\left(?!arrow)|\\right")
RELATIONS = ("=", "<", ">", r"\le", r"\ge", r"\ne", r"\in", r"\leftarrow")
FUNCTIONS = (r"\min", r"\max", r"\exp", r"\ln", r"\sin", r"\cos")
FONTS = {r"\textrm": "name", r"\textsf": "compartment", r"\textit": "label"}
YEARS = {"day": 1 / 365.25, "week": 7 / 365.25, "month": 1 / 12, "year": 1}


def plain(text):
    return re.sub(r"\\(.)|[{}]", lambda found: found[1] or "", text)


class Parser:
    def __init__(self, latex):
        self.tokens = [*TOKEN.findall(LAYOUT.sub(" ", latex).replace(r"\right|", "|")), ""][::-1]

    def take(self, *wanted):
        return self.tokens.pop() if self.tokens[-1] in wanted else None

    def until(self, close, part):
        inside = part()
        assert self.take(close) is not None, self.tokens[::-1]
        return inside

    def group(self):
        assert self.take("{"), self.tokens[::-1]
        return self.until("}", self.items)

    def items(self):
        """`a, b`, or `a : conditions`."""
        items = [self.relation()]
        if self.take(":"):
            return ("such that", items[0], self.items())
        while self.take(","):
            items.append(self.relation())
        return items

    def relation(self):
        sides, signs = [self.terms()], []
        while sign := self.take(*RELATIONS):
            signs.append(sign)
            sides.append(self.terms())
        return ("relation", signs, sides) if signs else sides[0]

    def terms(self):
        terms = [(-1 if self.take("-") else 1, self.product())]
        while sign := self.take("+", "-"):
            terms.append((1 if sign == "+" else -1, self.product()))
        return terms[0][1] if len(terms) == 1 and terms[0][0] == 1 else ("terms", terms)

    def product(self):
        factors = []
        while not factors or self.take(r"\,", r"\cdot"):
            if self.take(r"\sum"):
                assert self.take("_")
                factors.append(("sum", self.group(), self.product()))
            else:
                factors.append(self.factor())
        return factors[0] if len(factors) == 1 else ("product", factors)

    def factor(self):
        base, power, label, indices = self.atom(), None, None, []
        if self.take("^"):
            if self.tokens[-3:] == ["}", "-", "{"]:
                del self.tokens[-3:]
                return ("younger", base)
            (power,) = self.group()
            if power[0] == "label":
                label, power = power[1], None
        if self.take("_"):
            indices = self.group()
        if base[0] in ("letter", "name", "compartment", "total"):
            base = ("symbol", (*base, label), indices, self.until(")", self.relation) if self.take("(") else None)
        else:
            assert not (label or indices)
        return ("power", base, power) if power else base

    def atom(self):
        token = self.tokens.pop()
        font, _, text = token.partition("{")
        if font in FONTS:
            return (FONTS[font], plain(text[:-1]))
        if token == r"\mathrm{d}":
            return ("change", self.factor())
        if token == r"\frac":
            return ("fraction", *self.group(), *self.group())
        if token == r"\overline":
            return ("total", self.group()[0][1][:2])
        if token == r"\sqrt":
            return ("call", token, self.group())
        if token in FUNCTIONS:
            return ("call", token, self.until(")", self.items) if self.take("(") else [self.atom()])
        if token == r"\{":
            return ("set", self.until(r"\}", self.items))
        if token == "[":
            return ("condition", self.until("]", self.relation))
        if token == "|":
            return ("call", token, [self.until("|", self.terms)])
        if token == "(" or token[0].isdigit():
            amount = ("brackets", self.until(")", self.terms)) if token == "(" else ("number", float(token))
            unit = re.fullmatch(r"\\text\{ (\w+?)s?\}", self.tokens[-1])
            return ("product", [amount, ("number", YEARS[self.take(unit[0]) and unit[1]])]) if unit else amount
        assert re.fullmatch(r"\\?[a-zA-Z]+'*", token), (token, self.tokens[::-1])
        return ("letter", token)


def parse(latex):
    parser = Parser(latex)
    return parser.until("", parser.relation)


SIGNS = {"−": "-", "⋅": r"\cdot", "\u2062": r"\,", "≤": r"\le", "≥": r"\ge", "≠": r"\ne", "∈": r"\in",
         "←": r"\leftarrow", "∑": r"\sum", "{": r"\{", "}": r"\}"}
SHAPES = {"mfrac": r"\frac{%s}{%s}", "msqrt": r"\sqrt{%s}", "msub": "%s_{%s}", "munder": "%s_{%s}", "msup": "%s^{%s}"}


def from_mathml(element):
    """The same in LaTeX."""
    parts, text, kind = tuple(map(from_mathml, element)), element.text, element.get("class")
    if element.tag in SHAPES:
        return SHAPES[element.tag] % parts
    if element.tag == "msubsup":
        return "%s^{%s}_{%s}" % (parts[0], parts[2], parts[1])
    if element.tag == "mtext":
        font = {"box": "sf", "label": "it", "unit": "", None: "rm"}[kind]
        return r"\text%s{%s}" % (font, text.replace("\xa0", " "))
    if element.tag == "mi" and element.get("mathvariant"):
        return r"\mathrm{d}" if text == "d" else "\\" + text
    if element.tag == "mi" and not text[0].isascii():
        return "\\" + re.sub(".* (?!SYMBOL)| SYMBOL", "", unicodedata.name(text)).lower().replace("lamda", "lambda")
    if element.tag in ("mi", "mn", "mo"):
        return SIGNS.get(text, text.replace("′", "'"))
    return (r"\overline{%s}" if kind == "bar" else "%s") % " ".join(parts)
