"""Wind maps from sparse weather-station reports.

The names in ``__all__`` are the public interface. They load on first use, so that importing
the package is quick.
"""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .errors import WindlibError
    from .models import Model, make_model
    from .observations import read_observations, select_hour
    from .region import Region
    from .validation import cross_validate

__version__ = "0.1.0"
__all__ = [
    "Model",
    "Region",
    "WindlibError",
    "cross_validate",
    "make_model",
    "read_observations",
    "select_hour",
]

_HOMES = {
    "Model": "models",
    "Region": "region",
    "WindlibError": "errors",
    "cross_validate": "validation",
    "make_model": "models",
    "read_observations": "observations",
    "select_hour": "observations",
}

# The wheel holds dashboard/ and data/ inside this package. In a checkout they lie beside it.
if not (Path(__file__).parent / "data").is_dir():
    __path__.append(str(Path(__file__).parents[1]))


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'windlib' has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
