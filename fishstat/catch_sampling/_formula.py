"""Model formulas, read as arithmetic on columns. Nothing in one is ever run as code."""

import ast
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import patsy

from fishstat.base._checks import Floats
from fishstat.base._errors import InputError
from fishstat.data._tables._cells import clean

Lookup = Callable[[str], Any]

_FUNCTIONS: dict[str, Any] = {"I": np.positive, "log": np.log, "exp": np.exp, "sqrt": np.sqrt}
_FUNCTIONS |= {"sin": np.sin, "cos": np.cos, "abs": np.abs}
_FACTORS = ("factor", "C")
_OPERATORS: dict[type, Any] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
}
_ALLOWED = (
    "A formula may hold columns (in `backticks` if need be), numbers, pi, + - * / ^ :, "
    f"comparisons, and the functions factor, {', '.join(_FUNCTIONS)}."
)
_LONGEST = 1000
# In backticks, or with dots as R writes names. Quoted text is matched too, so as to be passed over.
_ODD_NAME = re.compile(r"""("[^"]*"|'[^']*')|`([^`]+)`|\b([^\W\d]\w*(?:\.\w*)+)(?![\w.]|\s*\()""")


def _numbers(node: ast.expr, lookup: Lookup) -> Any:
    values = np.asarray(_value(node, lookup))
    if values.dtype.kind not in "fiub":
        raise InputError(
            f"{ast.unparse(node)} is text, so it can take no part in arithmetic.",
            code="bad_formula",
        )
    return values.astype(float)


def _value(node: ast.expr, lookup: Lookup) -> Any:
    match node:
        case ast.Constant(value=str() | int() | float() as constant):
            return constant if isinstance(constant, str) else float(constant)
        case ast.Name(id=name):
            return np.pi if name == "pi" else lookup(name)
        case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](_numbers(operand, lookup))
        case ast.Compare(
            left=left, ops=[ast.Eq() | ast.NotEq() as test], comparators=[right]
        ):  # by their text, so that zone == 1 finds the label "1"
            sides = (np.vectorize(clean, [object])(_value(x, lookup)) for x in (left, right))
            return np.asarray(_OPERATORS[type(test)](*sides), float)
        case (
            ast.BinOp(left=left, op=sign, right=right)
            | ast.Compare(left=left, ops=[sign], comparators=[right])
        ) if type(sign) in _OPERATORS:
            return 1.0 * _OPERATORS[type(sign)](_numbers(left, lookup), _numbers(right, lookup))
        case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]) if name in _FACTORS:
            return pd.Categorical(np.atleast_1d(_value(argument, lookup))).rename_categories(clean)
        case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]) if name in _FUNCTIONS:
            return _FUNCTIONS[name](_numbers(argument, lookup))
    raise InputError(f"{ast.unparse(node)} is not understood. {_ALLOWED}", code="bad_formula")


def _factor(code: str, lookup: Lookup) -> Any:
    with np.errstate(all="ignore"):
        values = _value(ast.parse(code.replace("^", "**"), mode="eval").body, lookup)
    if np.ndim(values) == 0 or len(set(values)) < 2:
        raise InputError(
            f"{code} is the same in every row. Drop it, or add its column.", code="constant_term"
        )
    if values.dtype.kind == "f" and not np.isfinite(values).all():
        raise InputError(
            f"{code} is not a finite number in every row. Change the term.", code="bad_formula"
        )
    return values if values.dtype.kind == "f" else pd.Categorical(values)


def formula_terms(formula: str, name: str, lookup: Lookup, rows: int) -> dict[str, Floats]:
    """The columns of a one-sided formula by label; the intercept's label is empty.

    patsy only splits the text into terms and codes the factors: `_value` gives their values.
    """
    odd: dict[str, str] = {}

    def plain(match: re.Match[str]) -> str:
        if match[1]:
            return match[1]
        odd[stand_in := f"_column{len(odd)}_"] = match[2] or match[3]
        return stand_in

    def restored(text: str) -> str:
        return re.sub(r"_column\d+_", lambda match: odd.get(match[0], match[0]), text)

    # patsy would read age**2 as the interaction of age with itself, which is just age.
    text = _ODD_NAME.sub(plain, formula).replace("**", "^").replace("as.factor", "factor")
    try:
        if len(text) > _LONGEST:
            raise InputError(
                f"It is over {_LONGEST} characters long. Shorten it.", code="too_large"
            )
        parsed = patsy.ModelDesc.from_formula(re.sub(rf"^\s*{name}\s*~", "~", text))
        if parsed.lhs_termlist or not parsed.rhs_termlist:
            raise InputError("It needs terms, and nothing before the ~.", code="bad_formula")
        codes = [[factor.code for factor in term.factors] for term in parsed.rhs_termlist]
        data = {c: _factor(c, lambda n: lookup(odd.get(n, n))) for term in codes for c in term}
        if not data:
            return {"": np.ones(rows)}
        terms = [patsy.Term([patsy.LookupFactor(code) for code in term]) for term in codes]
        design = patsy.dmatrix(patsy.ModelDesc([], terms), data, NA_action="raise")
    except InputError as error:
        raise InputError(
            f"In the formula for {name}: {restored(str(error))}", code=error.code
        ) from None
    except (patsy.PatsyError, SyntaxError, RecursionError, OverflowError, ValueError):
        raise InputError(
            f"The formula for {name}, {formula!r}, cannot be read. {_ALLOWED} Give a known value "
            "as a number, not as text.",
            code="bad_formula",
        ) from None
    labels = (restored(x).replace("[T.", "[") for x in design.design_info.column_names)
    return {
        "" if label == "Intercept" else label.replace(" ^ ", "^"): column
        for label, column in zip(labels, np.asarray(design).T, strict=True)
    }
