"""List what programs can rely on. Run under a release, this writes that release's folder.

python -m tests.released.surface tests/released/COMMIT
"""

import dataclasses
import inspect
import json
import pkgutil
import re
import sys
from abc import ABC
from importlib import import_module
from pathlib import Path

import click
import pandas as pd

import fishstat as fs
from fishstat.cli import main
from fishstat.rbridge import _calls, _registry
from tests.released.examples import results

OPERATORS = ("__add__", "__call__", "__getitem__", "__iter__", "__len__")
MARKS = {"VAR_POSITIONAL": "*", "VAR_KEYWORD": "**", "KEYWORD_ONLY": "by name: "}


def arguments(function):
    """Each as "name" or "name=default", marked if it cannot be given by position."""
    return [
        MARKS.get(p.kind.name, "") + p.name + ("" if p.default is p.empty else f"={p.default!r}")
        for p in inspect.signature(function).parameters.values()
        if p.name != "self"
    ]


def is_ours(kind):
    return kind.__module__.partition(".")[0] == "fishstat"


def of_class(kind, path):
    found = {}
    if dataclasses.is_dataclass(kind):
        found |= {f"{path}.{f.name}": [] for f in dataclasses.fields(kind) if f.name[0] != "_"}
        if not kind.__dataclass_params__.frozen:
            found[f"{path} can be edited"] = []
    for base in kind.__mro__[:-1]:
        if base not in (kind, ABC) and (not is_ours(base) or base.__name__ in fs.__all__):
            found[f"{path} is a {base.__name__}"] = []
        for name in vars(base) if is_ours(base) else ():
            if name[0] != "_" or name in OPERATORS:
                member = getattr(kind, name)
                found[f"{path}.{name}"] = arguments(member) if callable(member) else []
    return found


def of_packages():
    names = [m.name for m in pkgutil.iter_modules(fs.__path__) if m.name[0] != "_"]
    found = {}
    for package in (fs, *(import_module(f"fishstat.{name}") for name in names)):
        for name in package.__all__:
            value, path = getattr(package, name), f"{package.__name__}.{name}"
            if package is not fs and name in fs.__all__:
                assert value is getattr(fs, name), path
                found[path] = []
            elif isinstance(value, click.Command):
                found[path] = []
            elif not inspect.isclass(value):
                found[path] = arguments(value)
            else:
                found[path] = ["*args"] if issubclass(value, Exception) else arguments(value)
                found |= of_class(value, path)
    return found


def of_results(made):
    """Attributes that only instances have, and the members of classes that are not exported."""
    found = {}
    for name, result in made.items():
        own = set(vars(result)) - set(dir(type(result)))
        found |= {f"{name}.{key}": [] for key in own if key[0] != "_"}
        if type(result).__name__ not in fs.__all__:
            found |= of_class(type(result), name)
    return found


def of_commands():
    found, context = {}, click.Context(main)
    for name in main.list_commands(context):
        for option in main.get_command(context, name).params:
            default = option.default if isinstance(option.default, str | float) else None
            facts = f"{option.type.name}, {option.nargs}, {option.multiple}, {default}"
            for flag in option.opts + option.secondary_opts:
                found[f"fishstat {name} {flag} ({facts})"] = []
                for choice in getattr(option.type, "choices", ()):
                    found[f"fishstat {name} {flag} {choice}"] = []
    return found


def of_r_calls():
    """Saved R fits are rebuilt through these."""
    for module in pkgutil.iter_modules(_calls.__path__):
        import_module(f"{_calls.__name__}.{module.name}")
    return {
        f"R call {name}": [f"by name: {a}" if a[:1] != "*" and ": " not in a else a for a in listed]
        for name, call in _registry._CALLS.items()
        for listed in [arguments(call.function)]
    }


def of_codes():
    root = Path(__file__).parents[2]
    files = [*root.glob("fishstat/**/*.py"), *root.glob("r-bridge/R/*.R")]
    text = "".join(file.read_text(encoding="utf-8") for file in files)
    given = " ".join(re.findall(r'\bcode ?= ?("\w+"(?: if .* else "\w+")?)', text))
    return {f"code {code}": [] for code in re.findall(r'"(\w+)"', given)}


def surface(made):
    return of_packages() | of_results(made) | of_commands() | of_r_calls() | of_codes()


if __name__ == "__main__":
    folder, made = Path(sys.argv[1]), results()
    folder.mkdir(exist_ok=True)
    lines = [f"{json.dumps(k)}: {json.dumps(v)}" for k, v in sorted(surface(made).items())]
    (folder / "surface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    for name, result in made.items():
        if hasattr(result, "to_json") and not isinstance(result, pd.DataFrame):
            compact = json.dumps(json.loads(result.to_json()), separators=(",", ":"))
            (folder / f"result-{name}.json").write_text(compact + "\n")
