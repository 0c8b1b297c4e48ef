"""Wind maps from sparse weather-station reports.

The names in ``__all__`` are the public interface. They load on first use, so that importing
the package is quick.
"""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .background import Background, read_background, sample_background
    from .errors import WindlibError
    from .exports import reconstruct, save_map
    from .figures.plotting import plot_map
    from .history import audit_stations, fill_gaps
    from .models import Model, make_model
    from .models.settings_file import load_settings
    from .models.terrain import Calibration, calibrate
    from .notebook import interactive_map
    from .observations import read_observations, sample_observations, select_hour
    from .region import Region
    from .validation import Evaluation, cross_validate, evaluate, flag_suspects, tune

__version__ = "0.2.0"
__all__ = [
    "Background",
    "Calibration",
    "Evaluation",
    "Model",
    "Region",
    "WindlibError",
    "audit_stations",
    "calibrate",
    "cross_validate",
    "evaluate",
    "fill_gaps",
    "flag_suspects",
    "interactive_map",
    "load_settings",
    "make_model",
    "plot_map",
    "read_background",
    "read_observations",
    "reconstruct",
    "sample_background",
    "sample_observations",
    "save_map",
    "select_hour",
    "tune",
]

_HOMES = {
    "Background": "background",
    "Calibration": "models.terrain",
    "Evaluation": "validation",
    "Model": "models",
    "Region": "region",
    "WindlibError": "errors",
    "audit_stations": "history",
    "calibrate": "models.terrain",
    "cross_validate": "validation",
    "evaluate": "validation",
    "fill_gaps": "history",
    "flag_suspects": "validation",
    "interactive_map": "notebook",
    "load_settings": "models.settings_file",
    "make_model": "models",
    "plot_map": "figures.plotting",
    "read_background": "background",
    "read_observations": "observations",
    "reconstruct": "exports",
    "sample_background": "background",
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
