"""Messages as an R user needs them: without flags, and with R's names and literals.

Messages are written once, for Python and the command line. A test reads them all through `for_r`.
"""

import re
from collections.abc import Callable

from fishstat.rbridge._wire import Kind, Vector

# The fields that hold our own sentences. Users' names and data are in others.
_PROSE = frozenset(
    [
        "message",
        "notes",
        "warnings",
        "missing",
        "failed_checks",
        "summary",
        "brief",
        "headline",
        "disagreements",
        "disagreement",
        "doubts",
        "errors",
        "status",
        "detail",
        "note",
        "basis",
    ]
)
_NAMES = {
    "a VonBertalanffy(linf, k, t0, a, b)": "c(linf = , k = , t0 = , a = , b = )",
    "a VonBertalanffy(linf, k)": "c(linf = , k = )",
    "VonBertalanffy(linf, k, t0)": "c(linf = , k = , t0 = )",
    "a VonBertalanffy": "c(linf = , k = , t0 = )",
    "to VonBertalanffy": "in growth",
    "DirectSurvival(ages, interval)": "dsa(ages, interval = )",
    "DirectSurvival.from_classes or from_index": "dsa() with a table of classes or an index",
    "DirectSurvival.from_classes": "dsa() with a table of lower, upper and count",
    "DirectSurvival": "dsa()",
    "CohortCatch.from_frequencies": "cohort_catch()",
    "CohortCatch": "cohort_catch()",
    "LengthModel": "length_model()",
    "Use StockModel": "Use stock_model()",
    "its .growth": "its $growth",
    "a Survey": "a survey",
    "StockRecruit(...).fit()": "fit_stock_recruit()",
    "StockRecruit": "fit_stock_recruit()",
    "StructuredPopulation": "structured_population()",
    "an EggCannibalism or a JuvenileCannibalism": '"eggs" or "juveniles"',
    "an EggCannibalism": 'cannibalism = "eggs"',
    "ConstantSurvival(M)": 'survival_law("constant", M)',
    **{
        f"{law.title()}Survival": f'survival_law("{law}")'
        for law in ("weibull", "stepwise", "power", "hyperbolic", "beverton")
    },
    "to StockData": "to stock_model()",
    "survey.select(years=...)": "select_years()",
    "conf_int()": "confint()",
    "as in BiomassIndex(series, 'ssb')": "as in data.frame(year = , ssb = )",
    "a pandas Series, or a dict,": "a vector named",
    "a dict of tables": "a list of tables",
    "an IndividualGrowth or a MoultGrowth": "a named list of its parameters",
    "A DataFrame": "A data frame",
    "a DataFrame": "a data frame",
    "A Series": "A named vector",
    "a Series": "a named vector",
    "This Series": "This named vector",
    "NaN or NA": "NA",
    "NaN (NA)": "NA",
    "is NaN": "is NA",
    "NaN where": "NA where",
    "missing (NaN)": "missing (NA)",
}
_FLAG = r"\s+\((?:--[a-z]|on the command line)(?:[^()]|\([^()]*\))*\)"


def _words(phrase: str) -> str:
    """A pattern for the phrase, which a summary may have broken over two lines."""
    return r"\s+".join(map(re.escape, phrase.split()))


def _without_flag(found: re.Match[str]) -> str:
    """What followed the flag stays on its line."""
    line_break = re.search(r"\n *", found[0])
    return found["stop"] + (line_break[0] if line_break and found["space"] else found["space"])


def _columns(found: re.Match[str]) -> str:
    name = found[1] if found[1].isidentifier() else f'"{found[1]}"'
    return f"columns=c({name} = {'NA' if found[2] == 'None' else found[2]})"


_RULES: list[tuple[str, str | Callable[[re.Match[str]], str]]] = [
    (
        _FLAG + r"(?P<stop>[.,;:)]*)(?P<space>\s*)",
        _without_flag,
    ),
    (r"--full or ", ""),
    (
        rf"""(?<![\w"'])(?:{"|".join(map(_words, _NAMES))})(?![\w"'])""",
        lambda found: _NAMES[" ".join(found[0].split())],
    ),
    (r'columns=\{"([^"]*)":\s+(None|"[^"]*")\}', _columns),
    (r'\{"(\w+)":\s+\(([\w.]+,\s+[\d.]+)\)\}', r"list(\1 = c(\2))"),
    (r"(such\s+as\s+|[a-z]=)\((\d[\d.]*,\s+\d[\d.]*|lower,\s+upper)\)", r"\1c(\2)"),
    (
        r"(?<=\w=)(True|False)\b|(?<=\s)(True|False)(?=[,.]|\s+(or|to)\b)",
        lambda found: found[0].upper(),
    ),
    (r"(?<=one of )None\b|None(?=,\s+not\s)", "NULL"),
    (r"""(?<![^\s(])([a-z][a-z_]*)=(?=[\s.,;:)]|$)""", r"`\1 =`"),
    (r"""(?<![^\s(])([a-z][a-z_]*)=(?=["']|TRUE|FALSE|c\(|list\()""", r"\1 = "),
    (r"(?<![^\s(])(alpha|replicates|spawning|tc|tp)=(?=\d)", r"\1 = "),
]
_COMPILED = [(re.compile(pattern), replacement) for pattern, replacement in _RULES]


def for_r(text: str) -> str:
    for pattern, replacement in _COMPILED:
        text = pattern.sub(replacement, text)
    return text


def respell(vector: Vector | None, is_prose: bool = False) -> Vector | None:
    """Put `for_r` on the sentences in a reply."""
    if vector is None:
        return None
    if vector.kind == Kind.CHARACTER and is_prose:
        vector.values = [text and for_r(text) for text in vector.values]
    elif vector.kind == Kind.LIST:
        names = vector.attribute("names") or [None] * len(vector.values)
        for name, item in zip(names, vector.values, strict=True):
            respell(item, name in _PROSE or (is_prose and name != "codes"))
    respell(vector.attributes.get("notes"), True)
    return vector
