"""Digests of what a result depends on besides its data: a model's code, and the bundled files."""

import hashlib
import inspect
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType

import numpy as np

from ..files import bundled

_PLAIN = (bool, int, float, complex, str, bytes, type(None))


@cache
def package_digest() -> str:
    """Of the models' source, the geography and the shipped coefficients."""
    home, data = Path(__file__).parents[1], bundled("calibration.json").parent
    paths = [path for name in ("models", "region", "background") for path in sorted((home / name).rglob("*.py"))]
    paths += sorted(path for path in data.iterdir() if path.suffix in (".npz", ".json"))
    total = hashlib.sha256()
    for path in paths:
        with path.open("rb") as file:
            total.update(hashlib.file_digest(file, "sha256").digest())
    return total.hexdigest()


def class_digest(model: type) -> str:
    """Of a model's class. One from outside the package counts with its code as loaded, so notebooks work too."""
    parts = [f"{model.__module__}.{model.__qualname__}", package_digest(), *_describe(model, set())]
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()


def _is_library(thing: object) -> bool:
    """Whether it belongs to windlib or to Python itself, whose code needs no second look."""
    return _package(thing) == "windlib" or _package(thing) in sys.stdlib_module_names - {"__main__"}


def _describe(thing: object, seen: set[int]) -> Iterator[str]:
    """Text that changes with a class or function, and with the constants and functions of its module that it uses."""
    if isinstance(thing, _PLAIN):
        yield repr(thing)
    elif id(thing) in seen:
        return
    elif isinstance(thing, np.ndarray):
        yield hashlib.sha256(thing.tobytes()).hexdigest()
    elif isinstance(thing, frozenset | set):
        yield from sorted(map(repr, thing))
    else:
        seen.add(id(thing))
        for part in _parts(thing):
            yield from _describe(part, seen)


def _parts(thing: object) -> list[object]:
    if isinstance(thing, list | tuple):
        return list(thing)
    if isinstance(thing, dict):
        return [*thing, *thing.values()]
    if isinstance(thing, CodeType):
        return [thing.co_code, *thing.co_names, *thing.co_consts]
    if isinstance(thing, property):
        return [thing.fget]
    if isinstance(thing, classmethod | staticmethod):
        return [thing.__func__]
    if isinstance(thing, FunctionType) and not _is_library(thing):
        used = [thing.__globals__[name] for name in _names(thing.__code__) if name in thing.__globals__]
        near = [each for each in used if not callable(each) or _package(each) == _package(thing)]
        closed = inspect.getclosurevars(thing).nonlocals
        return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, *closed.values(), *near]
    if isinstance(thing, type) and not _is_library(thing):
        members = {name: each for name, each in vars(thing).items() if name == "__init__" or not name.startswith("__")}
        return [*members, *members.values(), *thing.__bases__]
    return []


def _package(thing: object) -> str:
    return (getattr(thing, "__module__", None) or "").partition(".")[0]


def _names(code: CodeType) -> list[str]:
    inner = [name for each in code.co_consts if isinstance(each, CodeType) for name in _names(each)]
    return [*code.co_names, *inner]
