"""What a visitor asks to have mapped, and the key under which its results are kept."""

import hashlib
import json
from dataclasses import astuple, dataclass
from functools import cached_property

import xarray as xr

from windlib.errors import WindlibError
from windlib.models import Model
from windlib.observations.reports import Reports

from .backgrounds import without_folders


@dataclass(frozen=True, eq=False)
class Request:
    """An unfitted model and the hour that it is to map."""

    model: Model
    hour: xr.Dataset
    derivatives: bool = False

    @cached_property
    def reports(self) -> Reports:
        return self.model.reports_of(self.hour)

    @cached_property
    def background_problem(self) -> str:
        """Why the background cannot serve this hour, if so. It may read a file, so ask in a worker."""
        reports = self.reports
        try:
            self.model.forecast_for(reports)
        except WindlibError as error:
            return without_folders(str(error))
        return ""

    @cached_property
    def usable(self) -> Model:
        """The model to fit: without its background if that cannot serve this hour. Ask in a worker."""
        if self.background_problem and self.model.name == "background":
            raise WindlibError(self.background_problem)
        return self.model.clone(background=None) if self.background_problem else self.model

    @cached_property
    def key(self) -> str:
        """A digest of the data and the model: equal keys mean equal results."""
        hour, model = self.hour, self.model
        text = [model.identity, model.region and astuple(model.region), hour["time"].values, hour.attrs.get("credit")]
        text += [model.background and model.background.name]
        text += [hour.attrs.get("simulated"), hour["station"].values.tolist(), hour["name"].values.tolist()]
        digest = hashlib.sha256(json.dumps(text, default=repr).encode())
        for name in ("u", "v", "gust", "longitude", "latitude", "altitude", "u_before", "v_before", "filled"):
            digest.update(hour[name].values.tobytes() if name in hour.variables else b"")
        return digest.hexdigest()
