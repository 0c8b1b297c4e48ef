"""Wind maps from sparse weather-station reports.

The names in ``__all__`` are the public interface. They load on first use, so that importing
the package is quick.
"""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .models.terrain import Calibration
    from .validation import Evaluation
    from .models import Model
    from .region import Region
    from .errors import WindlibError
    from .models.terrain import calibrate
    from .validation import cross_validate
    from .validation import evaluate
    from .validation import flag_suspects
    from .models.settings_file import load_settings
    from .models import make_model
    from .observations import read_observations
    from .exports import reconstruct
    from .observations import sample_observations
    from .exports import save_map
    from .observations import select_hour
    from .validation import tune

__version__ = "0.1.0"
__all__ = [
    "Calibration",
    "Evaluation",
    "Model",
    "Region",
    "WindlibError",
    "calibrate",
    "cross_validate",
    "evaluate",
    "flag_suspects",
    "load_settings",
    "make_model",
    "read_observations",
    "reconstruct",
    "sample_observations",
    "save_map",
    "select_hour",
    "tune",
]

_HOMES = {
    "Calibration": "models.terrain",
    "Evaluation": "validation",
    "Model": "models",
    "Region": "region",
    "WindlibError": "errors",
    "calibrate": "models.terrain",
    "cross_validate": "validation",
    "evaluate": "validation",
    "flag_suspects": "validation",
    "load_settings": "models.settings_file",
    "make_model": "models",
    "read_observations": "observations",
    "reconstruct": "exports",
    "sample_observations": "observations",
    "save_map": "exports",
    "select_hour": "observations",
    "tune": "validation",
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
