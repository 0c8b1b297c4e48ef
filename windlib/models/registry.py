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


def model_class(name: str) -> type[Model]:
    if not isinstance(name, str) or name not in MODELS:
        raise unknown("model", name, MODELS)
    module, member = MODELS[name].rsplit(".", 1)
    return getattr(import_module(f".{module}", __package__), member)


def make_model(name: str, *, region: Region | str | None = None, **settings: Any) -> Model:
    """An unfitted model. Its region follows from the stations unless a Region or a country is given."""
    return model_class(name)(region=region, **settings)
