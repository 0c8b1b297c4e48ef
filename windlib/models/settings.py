"""Declared settings, from which checks, command-line options and sliders all follow."""

import hashlib
import math
from dataclasses import dataclass
from numbers import Real
from typing import Any, Generic, Self, TypeVar, overload

from ..errors import WindlibError, unknown

T = TypeVar("T")


@dataclass(eq=False)
class Setting(Generic[T]):
    """A model's setting, declared as a class attribute and read like a plain one.

    The base class takes any value; ``Number`` and ``Choice`` check theirs.
    """

    default: T
    help: str
    label: str = ""
    advanced: bool = False
    name: str = ""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name
        self.label = self.label or name.replace("_", " ").capitalize()

    @overload
    def __get__(self, model: None, owner: type) -> Self: ...
    @overload
    def __get__(self, model: object, owner: type) -> T: ...
    def __get__(self, model: object, owner: type) -> Self | T:
        return self if model is None else vars(model).get(self.name, self.default)

    def __set__(self, model: object, value: T) -> None:
        vars(model)[self.name] = self.check(value)

    def check(self, value: Any) -> T:
        """The value in its proper type, or a ``WindlibError``. Text from a command line or URL is parsed."""
        return value

    def brief(self, value: T) -> str:
        """The value for a repr. A long one is named by a digest, so that different ones can still be told apart."""
        text = repr(value)
        return text if len(text) <= 100 else f"<custom {self.name} {hashlib.sha256(text.encode()).hexdigest()[:6]}>"


@dataclass(eq=False)
class Number(Setting[T]):
    """A number within ``limits``; a whole one if the default is. A default of None means automatic."""

    limits: tuple[float, float] = (0, math.inf)
    slider: tuple[float, float] | None = None
    """The narrower range that the dashboard offers and enforces. Without one it offers no control."""
    logarithmic: bool = False
    """Whether the slider is logarithmic. It then starts with a stop at 0, if the limits allow that."""

    @property
    def whole(self) -> bool:
        return isinstance(self.default, int)

    def check(self, value: Any) -> Any:
        if value is None and self.default is None:
            return None
        low, high = self.limits
        try:
            number = float(value) if isinstance(value, Real | str) and not isinstance(value, bool) else math.nan
        except (ValueError, OverflowError):
            number = math.nan
        if not low <= number <= high or (self.whole and not number.is_integer()):
            kind, form = ("a whole number", ",.0f") if self.whole else ("a number", "g")
            raise WindlibError(f"{self.name} must be {kind} from {low:{form}} to {high:{form}}, not {value!r}.")
        return int(number) if self.whole else number


@dataclass(eq=False)
class Choice(Setting[str]):
    """One of a few words."""

    choices: tuple[str, ...] = ()

    def check(self, value: Any) -> str:
        if value not in self.choices:
            raise unknown(self.name, value, self.choices)
        return str(value)


def seed_setting() -> Number[int]:
    """The seed, which every model that draws random numbers declares alike."""
    return Number(0, "The same seed gives the same result.", advanced=True, limits=(0, 2**32 - 1), slider=(0, 9999))
