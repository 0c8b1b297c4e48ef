"""The outcome of a study: every held-out prediction, and the scores that follow from them."""

import json
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..errors import WindlibError, unknown
from ..files import PathLike, atomic, check_version
from ..observations.netcdf import NETCDF_LOCK, opened_netcdf
from ..observations.options import Limits
from ..region.exposure import surroundings
from .statistics import block_length, standard_error

LIGHT_WIND = 2.0
"""Below this observed speed, in m/s, a direction is not scored."""
CIRCLE = np.log(10) ** 0.5
"""The radius of the 90 % circle, in sigmas."""
GROUPS = ("station", "altitude", "wind", "month", "hour", "setting", "weather")
_KIND, _VERSION = "evaluation", 1


def _classes(values: np.ndarray, edges: list[float], unit: str) -> pd.Categorical:
    inner = [f"{low:g}–{high:g} {unit}" for low, high in zip(edges, edges[1:], strict=False)]  # noqa: RUF007
    labels = [f"below {edges[0]:g} {unit}", *inner, f"{edges[-1]:g} {unit} and above"]
    return pd.Categorical.from_codes(np.searchsorted(edges, values, "right"), labels)


class Evaluation:
    """What ``evaluate`` returns.

    ``predictions`` is a Dataset of the observed ``u`` and ``v`` over ``(time, station)``, and ``u_predicted``,
    ``v_predicted`` and ``sigma`` over ``(model, time, station)``. ``about`` says how they were made.
    """

    def __init__(self, predictions: xr.Dataset, about: dict[str, Any]) -> None:
        self.predictions, self.about = predictions, about

    @classmethod
    def of(
        cls, hours: xr.Dataset, places: pd.DataFrame, predicted: dict[str, np.ndarray], about: dict[str, Any]
    ) -> "Evaluation":
        variables: dict[str, Any] = {
            name: (("time", "station"), hours[name].values.astype(np.float32)) for name in "uv"
        }
        for row, name in enumerate(("u_predicted", "v_predicted", "sigma")):
            variables[name] = (
                ("model", "time", "station"),
                np.array([each[row] for each in predicted.values()]),
            )
        coords = {
            "model": list(predicted),
            "time": hours["time"].values,
            "station": places.index.to_numpy(object),
        }
        coords |= {name: ("station", places[name].to_numpy()) for name in places}
        return cls(xr.Dataset(variables, coords), about)

    @property
    def models(self) -> list[str]:
        return self.predictions["model"].values.tolist()

    def _wind(self, suffix: str = "") -> np.ndarray:
        return self.predictions[f"u{suffix}"].values + 1j * self.predictions[f"v{suffix}"].values

    @cached_property
    def hourly(self) -> pd.DataFrame:
        """Q of each hour (rows) and model (columns): the mean square error in m²/s²."""
        q = np.nanmean(abs(self._wind("_predicted") - self._wind()) ** 2, axis=2, dtype=float)
        return pd.DataFrame(q.T, self.predictions.indexes["time"], self.models)

    @cached_property
    def _energy(self) -> np.ndarray:
        return np.nanmean(abs(self._wind()) ** 2, axis=1, dtype=float)

    @property
    def mean_square_speed(self) -> float:
        return float(self._energy.mean())

    @property
    def block(self) -> int:
        """Hours to a block of the bootstrap; 1 where the hours count as independent."""
        return block_length(self.hourly.index) if self.about["consecutive"] else 1

    def reference(self, given: str | None = None) -> str:
        """The model that differences are taken from: by default rff, or else the best."""
        if given is not None and given not in self.models:
            raise unknown("reference model", given, self.models)
        return given or ("rff" if "rff" in self.models else str(self.hourly.mean().idxmin()))

    def ahead(self, model: str, other: str) -> bool:
        """Whether a model's Q is below another's by more than two standard errors."""
        lead = (self.hourly[other] - self.hourly[model]).to_numpy()
        return bool(lead.mean() > 2 * standard_error(lead, self.block))

    def scores(self, reference: str | None = None, precision: float = 0.01) -> pd.DataFrame:
        """One row a model, the best first. Bounds are two standard errors, and differences are paired by hour.

        ``hours_needed`` would bring the bound of E down to ``precision``.
        """
        if not 0 < precision < 1:
            raise WindlibError(f"The precision is a share of the mean square speed, from 0 to 1, not {precision!r}.")
        hourly, energy, block = self.hourly, self.mean_square_speed or np.nan, self.block
        table = pd.DataFrame(index=pd.Index(self.models, name="model"))
        for prefix, values in (
            ("", hourly),
            ("delta_", hourly.sub(hourly[self.reference(reference)], axis=0)),
        ):
            mean, bound = (
                values.mean(),
                values.apply(lambda column: 2 * standard_error(column.to_numpy(), block)),
            )
            for name, scale in (("E", energy), ("Q", 1)):
                table[prefix + name], table[f"{prefix}{name}_bound"] = mean / scale, bound / scale
        table["significant"] = abs(table["delta_Q"]) > table["delta_Q_bound"]
        table["hours_needed"] = np.ceil(len(hourly) * (table["E_bound"] / precision) ** 2)
        pooled = self._grouped(pd.Categorical.from_codes(np.zeros(len(self._reported[0]), int), ["all"])).loc["all"]
        return table.join(pooled.drop(columns="E")).sort_values("Q", kind="stable")

    @cached_property
    def _reported(self) -> tuple[np.ndarray, ...]:
        return np.nonzero(np.isfinite(self.predictions["u"].values))

    def _grouped(self, groups: pd.Categorical) -> pd.DataFrame:
        observed, tables = self._wind()[self._reported], {}
        speed = abs(observed)
        for model, wind, sigma in zip(
            self.models, self._wind("_predicted"), self.predictions["sigma"].values, strict=True
        ):
            wind, sigma = wind[self._reported], sigma[self._reported]
            error, turn = abs(wind - observed), np.degrees(abs(np.angle(wind * observed.conj())))
            columns = {
                "E": speed**2,
                "RMSE": error**2,
                "speed_bias": abs(wind) - speed,
                "speed_MAE": abs(abs(wind) - speed),
                "direction_MAE": np.where(speed >= LIGHT_WIND - 1e-4, np.where(wind == 0, 90, turn), np.nan),
                "coverage": np.where(np.isnan(sigma), np.nan, error <= CIRCLE * sigma),
            }
            grouped = pd.DataFrame(columns, dtype=float).groupby(groups, observed=True)
            means = grouped.mean()
            fraction = means["RMSE"] / means["E"].replace(0, np.nan)
            tables[model] = means.assign(E=fraction, RMSE=means["RMSE"] ** 0.5, reports=grouped.size())
        return pd.concat(tables, names=["model", "group"]).swaplevel().sort_index(level=0, sort_remaining=False)

    def by(self, group: str) -> pd.DataFrame:
        """Scores by ``station``, ``altitude``, observed ``wind``, ``month``, ``hour`` of the day (UTC),
        ``setting`` (coast, inland, mountains) or ``weather`` (the calm, middling and windy third of the hours).
        """
        if group not in GROUPS:
            raise unknown("grouping", group, GROUPS)
        data, (hour, station) = self.predictions, self._reported
        if group == "wind":
            return self._grouped(_classes(abs(self._wind()[hour, station]) + 1e-4, [2, 5, 10], "m/s"))
        if group == "altitude":
            return self._grouped(_classes(data["altitude"].values[station], [50, 200, 500], "m"))
        if group == "station":
            return self._grouped(pd.Categorical.from_codes(station, data["station"].values))
        if group == "setting":
            around = surroundings(data["longitude"].values, data["latitude"].values)
            high = (around["relief_15"] > 100) | (data["altitude"].values > 600)
            kind = np.select([high, around["sea_6"] > 0.1], [2, 0], 1)
            return self._grouped(pd.Categorical.from_codes(kind[station], ["coast", "inland", "mountains"]))
        if group == "weather":
            third = self._energy.argsort().argsort() * 3 // len(self._energy)
            return self._grouped(pd.Categorical.from_codes(third[hour], ["calm", "middling", "windy"]))
        return self._grouped(pd.Categorical(getattr(data.indexes["time"], group)[hour]))

    def to_dict(self, reference: str | None = None, precision: float = 0.01) -> dict[str, Any]:
        """Everything as plain data, with None for what is undefined."""

        def plain(table: pd.DataFrame) -> dict[str, Any]:
            return json.loads(table.to_json(orient="index", double_precision=10))

        groups = {name: self.by(name) for name in GROUPS}
        return {
            "models": plain(self.scores(reference, precision)),
            "reference": self.reference(reference),
            "hours": len(self.hourly),
            "stations": self.predictions.sizes["station"],
            "mean_square_speed": self.mean_square_speed,
            "bootstrap_block": self.block,
            **self.about,
            "by": {name: {m: plain(table.xs(m, level="model")) for m in self.models} for name, table in groups.items()},
        }

    def to_bytes(self) -> bytes:
        attrs = {"format": _KIND, "version": _VERSION, "about": json.dumps(self.about)}
        packed = {name: {"zlib": True} for name in self.predictions.data_vars}
        with NETCDF_LOCK:
            return bytes(self.predictions.assign_attrs(attrs).to_netcdf(engine="netcdf4", encoding=packed))

    def save(self, path: PathLike) -> None:
        """Write a NetCDF file that ``Evaluation.open`` and the dashboard's Scoreboard read."""
        with atomic(path) as draft:
            draft.write_bytes(self.to_bytes())

    @classmethod
    def from_bytes(cls, name: str, content: bytes, limits: Limits) -> "Evaluation":
        with opened_netcdf(name, content, limits, "a windlib evaluation") as dataset:
            check_version(name, dataset.attrs, _KIND, _VERSION)
            evaluation = cls(dataset.load().drop_attrs(), json.loads(dataset.attrs["about"]))
            evaluation.scores()  # a file that lacks a part fails here, with its name
        return evaluation

    @classmethod
    def open(cls, path: PathLike) -> "Evaluation":
        try:
            content = Path(path).read_bytes()
        except OSError as error:
            raise WindlibError(f"Cannot read {path}: {error.strerror}.") from None
        return cls.from_bytes(str(path), content, Limits(megabytes=10**6, cells=10**10))
