"""Models by name."""

from importlib import import_module
from typing import Any

from ..errors import unknown
from ..region import Region
from .base import Model

MODELS = {
    "nearest": "nearest.Nearest",
    "idw": "idw.InverseDistance",
    "kriging": "kriging.Kriging",
    "forest": "forest.Forest",
    "network": "network.Network",
    "fourier": "fourier.FourierSeries",
    "rff": "rff.RandomFourierFeatures",
    "blend": "blend.Blend",
    "terrain": "terrain.Terrain",
}
"""Those that need nothing but stations."""
ALL_MODELS = MODELS | {"background": "forecast_only.ForecastOnly"}


def model_class(name: str) -> type[Model]:
    if not isinstance(name, str) or name not in ALL_MODELS:
        raise unknown("model", name, ALL_MODELS)
    module, member = ALL_MODELS[name].rsplit(".", 1)
    return getattr(import_module(f".{module}", __package__), member)


def make_model(name: str, *, region: Region | str | None = None, background: Any = None, **settings: Any) -> Model:
    """An unfitted model.

    Parameters
    ----------
    name : str
        ``terrain`` (the most accurate), ``rff`` (the paper's method), ``fourier``, ``idw``, ``nearest``,
        ``kriging``, ``forest``, ``network``, ``blend``, or ``background`` (the forecast alone).
    region : Region or str, optional
        The area to map, or a country. By default it follows from the stations.
    background : Background, optional
        A weather model's forecast to start from, as ``read_background`` gives it.
    **settings
        The model's own, which the manual's page on models lists.

    Returns
    -------
    Model

    Examples
    --------
    >>> import windlib
    >>> windlib.make_model("rff", smoothness=0.02)
    make_model('rff', smoothness=0.02)
    """
    return model_class(name)(region=region, background=background, **settings)
