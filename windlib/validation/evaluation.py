"""The outcome of a study: every held-out prediction, and the scores that follow from them."""

import json
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from ..errors import WindlibError, unknown
from ..files import PathLike, as_path, atomic
from ..models.base import Estimate
from ..observations.options import Limits
from ..region.exposure import surroundings
from . import evaluation_file, events
from .bounds import Blocks, papers_bound

LIGHT_WIND = 2.0
"""Below this observed speed, in m/s, a direction is not scored."""
CIRCLE = np.log(10) ** 0.5
"""The radius of the 90 % circle, in sigmas."""
GROUPS = ("station", "altitude", "wind", "month", "hour", "setting", "weather")
Predicted = dict[str, np.ndarray]
"""One model's arrays over time and station, under their names in ``Evaluation.predictions``."""


def _classes(values: np.ndarray, edges: list[float], unit: str) -> pd.Categorical:
    inner = [f"{low:g}–{high:g} {unit}" for low, high in zip(edges, edges[1:], strict=False)]  # noqa: RUF007
    labels = [f"below {edges[0]:g} {unit}", *inner, f"{edges[-1]:g} {unit} and above"]
    return pd.Categorical.from_codes(np.searchsorted(edges, values, "right"), labels)


class Evaluation:
    """Every held-out prediction of a run of ``evaluate``, and the scores that follow from them.

    Parameters
    ----------
    predictions : xarray.Dataset
        The observed ``u``, ``v`` and ``gust`` over ``(time, station)``. Over ``(model, time, station)``:
        ``u_predicted``, ``v_predicted`` and ``sigma``, and if any model gives them ``expected_speed``,
        ``gust_predicted``, and the standard deviations ``speed_spread`` and ``gust_spread``. All are in m/s.
    about : dict
        How they were made: settings, folds, thresholds, failures and caveats.

    Examples
    --------
    >>> import windlib
    >>> windlib.evaluate(windlib.sample_observations(), "nearest,idw", hours=6, workers=1)
    <Evaluation of 6 simulated hours at ... stations in Sweden: E is 0... for idw, 0... for nearest>
    """

    def __init__(self, predictions: xr.Dataset, about: dict[str, Any]) -> None:
        self.predictions, self.about = predictions, about

    @classmethod
    def of(
        cls, hours: xr.Dataset, places: pd.DataFrame, predicted: dict[str, Predicted], about: dict[str, Any]
    ) -> "Evaluation":
        """Gather a study's arrays. A report that one model could not predict is scored for none."""
        reported = np.isfinite(hours["u"].values)
        scored = np.all([reported, *(np.isfinite(each["u_predicted"]) for each in predicted.values())], axis=0)
        blank = np.where(scored, np.float32(0), np.float32(np.nan))
        variables: dict[str, Any] = {
            name: (("time", "station"), hours[name].values.astype(np.float32) + blank)
            for name in evaluation_file.OBSERVED
            if name in hours
        }
        for name in evaluation_file.PREDICTED:
            if name == "sigma" or any(name in each for each in predicted.values()):
                layers = [each.get(name, np.nan) + blank for each in predicted.values()]
                variables[name] = (("model", "time", "station"), np.array(layers, np.float32))
        coords = {"model": list(predicted), "time": hours["time"].values, "station": places.index.to_numpy(object)}
        coords |= {name: ("station", places[name].to_numpy()) for name in places}
        data = xr.Dataset(variables, coords).isel(time=scored.any(axis=1), station=scored.any(axis=0))
        return cls(data, about | {"reports_beyond_background": int((reported & ~scored).sum())})

    def __repr__(self) -> str:
        ranked, about = (self.hourly.mean() / (self.mean_square_speed or np.nan)).sort_values(), self.about
        best = ", ".join(f"{value:.3f} for {name}" for name, value in ranked.head(4).items())
        hours, stations = (self.predictions.sizes[name] for name in ("time", "station"))
        return (
            f"<Evaluation of {hours:,} {'simulated ' if about['simulated'] else ''}hour{'s' * (hours > 1)} at "
            f"{stations:,} station{'s' * (stations > 1)} in {about['region']}: "
            f"E is {best}{f' and {len(ranked) - 4} more' * (len(ranked) > 4)}"
            f"{'; see about for caveats' * bool(about['caveats'] or about.get('background_caveats'))}>"
        )

    @property
    def models(self) -> list[str]:
        """The models' labels, in the order given."""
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
        """Of the observations, in m²/s²: what Q is divided by to give E."""
        return float(self._energy.mean())

    @cached_property
    def blocks(self) -> Blocks:
        """The stretches of time that the bounds take as nearly independent."""
        return Blocks(self.predictions.indexes["time"])

    @property
    def block(self) -> int:
        """How many scored hours a block holds on average."""
        return round(len(self.hourly) / self.blocks.count)

    @property
    def conclusive(self) -> bool:
        """Whether the run is long enough for a verdict: at least 4 scored hours, spread over 60 of the clock."""
        return self.blocks.conclusive

    def reference(self, given: str | None = None) -> str:
        """The model that differences are taken from.

        Parameters
        ----------
        given : str, optional
            A model's label. By default rff, or else the best.

        Returns
        -------
        str

        Examples
        --------
        >>> import windlib
        >>> evaluation = windlib.evaluate(windlib.sample_observations(), "nearest,idw", hours=6, workers=1)
        >>> evaluation.reference()
        'idw'
        """
        if given is not None and given not in self.models:
            raise unknown("reference model", given, self.models)
        return given or ("rff" if "rff" in self.models else str(self.hourly.mean().idxmin()))

    def ahead(self, model: str, other: str) -> bool:
        """Whether one model's E is significantly below another's. Never so in too short a run.

        Parameters
        ----------
        model, other : str
            The models' labels.

        Returns
        -------
        bool

        Examples
        --------
        >>> import windlib
        >>> evaluation = windlib.evaluate(windlib.sample_observations(), "nearest,idw", hours=6, workers=1)
        >>> evaluation.ahead("nearest", "idw")
        False
        """
        if missing := {model, other} - set(self.models):
            raise unknown("model", min(missing), self.models)
        lead = (self.hourly[other] - self.hourly[model]).to_numpy()
        return self.conclusive and bool(lead.mean() > self.blocks.bound(lead, self._energy) * self.mean_square_speed)

    def scores(self, reference: str | None = None, precision: float = 0.01) -> pd.DataFrame:
        """One row a model, the best first.

        Parameters
        ----------
        reference : str, optional
            The model that differences are taken from, hour by hour. By default rff, or else the best.
        precision : float
            The bound of E that ``hours_needed`` would reach.

        Returns
        -------
        pandas.DataFrame
            ``Q`` is the mean square vector error in m²/s², and ``E`` is Q over the mean square speed. They and their
            differences ``delta_Q`` and ``delta_E`` each have a ``_bound``, half the 95 % interval; ``E_bound_paper``
            is the paper's form. ``significant`` and ``verdict`` judge ``delta_E``. Over all reports, in m/s: the
            vector ``RMSE``, and the ``_bias``, ``_MAE`` and ``_RMSE`` of ``speed`` (the predicted vector's length),
            ``expected_speed`` and ``gust``. ``direction_MAE`` is in degrees, and ``coverage`` is the share of errors
            inside the 90 % circle. What a model does not give is NaN.

        Examples
        --------
        >>> import windlib
        >>> evaluation = windlib.evaluate(windlib.sample_observations(), "nearest,idw", hours=6, workers=1)
        >>> evaluation.scores().loc["idw", "verdict"]
        'reference'
        """
        if not 0 < precision < 1:
            raise WindlibError(f"The precision is a share of the mean square speed, from 0 to 1, not {precision!r}.")
        hourly, energy, reference = self.hourly, self.mean_square_speed or np.nan, self.reference(reference)
        table = pd.DataFrame(index=pd.Index(self.models, name="model"))
        for prefix, values in (("", hourly), ("delta_", hourly.sub(hourly[reference], axis=0))):
            for name, per, scale in (("E", self._energy, energy), ("Q", None, 1)):
                table[prefix + name] = values.mean() / scale
                table[f"{prefix}{name}_bound"] = [self.blocks.bound(each, per) for each in values.to_numpy().T]
        table["E_bound_paper"] = [papers_bound(each) / energy for each in hourly.to_numpy().T]
        table["significant"] = (abs(table["delta_E"]) > table["delta_E_bound"]) & self.conclusive
        table["verdict"] = np.select(
            [table.index == reference, table["significant"] & (table["delta_E"] < 0), table["significant"]],
            ["reference", "better", "worse"],
            "not significant" if self.conclusive else "too short a run",
        )
        table["hours_needed"] = np.ceil(len(hourly) * (table["E_bound"] / precision) ** 2)
        pooled = self._grouped(pd.Categorical.from_codes(np.zeros(len(self._reported[0]), int), ["all"])).loc["all"]
        return table.join(pooled.drop(columns="E")).sort_values("Q", kind="stable")

    @cached_property
    def _reported(self) -> tuple[np.ndarray, ...]:
        return np.nonzero(np.isfinite(self.predictions["u"].values))

    def _observed(self, variable: str) -> np.ndarray:
        """The speed or gust of each report."""
        if variable not in events.VARIABLES:
            raise unknown("variable", variable, events.VARIABLES)
        if variable == "speed":
            return abs(self._wind()[self._reported])
        data = self.predictions
        return data["gust"].values[self._reported] if "gust" in data else np.full(len(self._reported[0]), np.nan)

    def _estimate(self, model: str) -> Estimate:
        """What a model said of each report, with the wind as true ``u + iv``."""
        if model not in self.models:
            raise unknown("model", model, self.models)
        row, data = self.models.index(model), self.predictions
        arrays = {name: data[name].values[row][self._reported] for name in evaluation_file.PREDICTED if name in data}
        wind = arrays.pop("u_predicted") + 1j * arrays.pop("v_predicted")
        known = {name.removesuffix("_predicted"): each for name, each in arrays.items() if np.isfinite(each).any()}
        return Estimate(wind, **known)

    def _grouped(self, groups: pd.Categorical) -> pd.DataFrame:
        observed, speed, gust, tables = self._wind()[self._reported], *map(self._observed, events.VARIABLES), {}
        for model in self.models:
            estimate = self._estimate(model)
            wind, known = estimate.wind, estimate.arrays
            error, turn = abs(wind - observed), np.degrees(abs(np.angle(wind * observed.conj())))
            columns, sigma = {"E": speed**2, "RMSE": error**2}, known.get("sigma", np.nan)
            for name, miss in (
                ("speed", abs(wind) - speed),
                ("expected_speed", known.get("expected_speed", np.nan) - speed),
                ("gust", known.get("gust", np.nan) - gust),
            ):
                columns |= {f"{name}_bias": miss, f"{name}_MAE": abs(miss), f"{name}_RMSE": miss**2}
            columns["direction_MAE"] = np.where(speed >= LIGHT_WIND - 1e-4, np.where(wind == 0, 90, turn), np.nan)
            columns["coverage"] = np.where(np.isnan(sigma), np.nan, error <= CIRCLE * sigma)
            grouped = pd.DataFrame(columns, dtype=float).groupby(groups, observed=True)
            means = grouped.mean()
            roots = {name: means[name] ** 0.5 for name in columns if name.endswith("RMSE")}
            tables[model] = means.assign(
                E=means["RMSE"] / means["E"].replace(0, np.nan), **roots, reports=grouped.size()
            )
        return pd.concat(tables, names=["model", "group"]).swaplevel().sort_index(level=0, sort_remaining=False)

    def _thresholds(self, given: ArrayLike | None) -> tuple[float, ...]:
        if given is None:
            return tuple(self.about.get("thresholds", events.THRESHOLDS))
        return events.thresholds_to_score(given)

    def exceedances(self, thresholds: ArrayLike | None = None) -> pd.DataFrame:
        """How well strong winds and gusts were told.

        Parameters
        ----------
        thresholds : array_like, optional
            In m/s. By default those given to ``evaluate``.

        Returns
        -------
        pandas.DataFrame
            A row for each ``variable`` (speed, gust), ``threshold`` and ``model``. Of the ``reports``, ``events`` are
            above the threshold. A model says yes where its expected value is above it, which gives ``hits``,
            ``misses``, ``false_alarms``, ``hit_rate`` (hits over events) and ``false_alarm_ratio`` (false alarms over
            all yeses). ``brier`` is the mean square error of the model's chance, and ``brier_yes_no`` that of its
            plain yes or no. ``brier_skill`` is 1 for perfect chances, and 0 for always giving the events' frequency.

        Examples
        --------
        >>> import windlib
        >>> evaluation = windlib.evaluate(windlib.sample_observations(), "terrain", hours=2, workers=1)
        >>> row = evaluation.exceedances([5]).loc["speed", 5, "terrain"]
        >>> bool(row["hits"] + row["misses"] == row["events"])
        True
        """
        limits, rows = self._thresholds(thresholds), {}
        estimates = {model: self._estimate(model) for model in self.models}
        for variable in events.VARIABLES:
            observed = self._observed(variable)
            for threshold in limits:
                for model, estimate in estimates.items():
                    if scores := events.contingency(observed, estimate, variable, threshold):
                        rows[variable, threshold, model] = scores
        index = pd.MultiIndex.from_tuples(list(rows), names=["variable", "threshold", "model"])
        return pd.DataFrame(list(rows.values()), index)

    def reliability(self, model: str, variable: str = "speed", thresholds: ArrayLike | None = None) -> pd.DataFrame:
        """How often a threshold was exceeded, for each tenth of the range of the chances given.

        Parameters
        ----------
        model : str
            The model's label.
        variable : {"speed", "gust"}
            The mean wind or the gust.
        thresholds : array_like, optional
            In m/s; they are pooled. By default those given to ``evaluate``.

        Returns
        -------
        pandas.DataFrame
            The mean ``chance`` given, the ``observed`` frequency, and the number of ``reports``. The first two agree
            for reliable chances. It is empty for a model that gives none.

        Examples
        --------
        >>> import windlib
        >>> evaluation = windlib.evaluate(windlib.sample_observations(), "terrain", hours=2, workers=1)
        >>> evaluation.reliability("terrain", "speed", [5]).columns.tolist()
        ['chance', 'observed', 'reports']
        """
        return events.reliability(
            self._observed(variable), self._estimate(model), variable, self._thresholds(thresholds)
        )

    def pairs(self, model: str, variable: str = "speed", most: int | None = None) -> pd.DataFrame:
        """Predicted beside observed, to plot.

        Parameters
        ----------
        model : str
            The model's label.
        variable : {"speed", "gust"}
            The predicted speed is the expected speed where the model has one.
        most : int, optional
            Give a random sample of at most this many rows, always the same.

        Returns
        -------
        pandas.DataFrame
            ``time``, ``station``, and ``observed`` and ``predicted`` in m/s.

        Examples
        --------
        >>> import windlib
        >>> evaluation = windlib.evaluate(windlib.sample_observations(), "nearest,idw", hours=6, workers=1)
        >>> evaluation.pairs("idw", most=100).shape
        (100, 4)
        """
        observed, predicted = self._observed(variable), events.expected(self._estimate(model), variable)
        rows = np.flatnonzero(np.isfinite(observed + predicted))
        rows = rows if most is None else np.sort(np.random.default_rng(0).permutation(rows)[:most])
        where = zip(("time", "station"), self._reported, strict=True)
        labels = {name: self.predictions[name].values[index[rows]] for name, index in where}
        return pd.DataFrame(labels | {"observed": observed[rows], "predicted": predicted[rows]})

    def by(self, group: str) -> pd.DataFrame:
        """Scores for each kind of station or weather.

        Parameters
        ----------
        group : str
            ``station``, ``altitude``, observed ``wind``, ``month``, ``hour`` of the day (UTC), ``setting`` (coast,
            inland, mountains) or ``weather`` (the calm, middling and windy third of the hours).

        Returns
        -------
        pandas.DataFrame
            A row for each group and model, with E and those columns of ``scores`` that are taken over all reports.

        Examples
        --------
        >>> import windlib
        >>> evaluation = windlib.evaluate(windlib.sample_observations(), "nearest,idw", hours=6, workers=1)
        >>> evaluation.by("weather").index[0]
        ('calm', 'nearest')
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
        """Every table as plain data, ready for JSON.

        Parameters
        ----------
        reference, precision
            As for ``scores``.

        Returns
        -------
        dict
            With None for what is undefined.

        Examples
        --------
        >>> import windlib
        >>> evaluation = windlib.evaluate(windlib.sample_observations(), "nearest,idw", hours=6, workers=1)
        >>> evaluation.to_dict()["hours"]
        6
        """

        def plain(table: pd.DataFrame) -> dict[str, Any]:
            return json.loads(table.to_json(orient="index", double_precision=10))

        def records(table: pd.DataFrame) -> list[dict[str, Any]]:
            return json.loads(table.to_json(orient="records", double_precision=10))

        groups = {name: self.by(name) for name in GROUPS}
        return {
            "models": plain(self.scores(reference, precision)),
            "reference": self.reference(reference),
            "hours": len(self.hourly),
            "stations": self.predictions.sizes["station"],
            "mean_square_speed": self.mean_square_speed,
            "bootstrap_block": self.block,
            "conclusive": self.conclusive,
            **self.about,
            "exceedances": records(self.exceedances().reset_index()),
            "reliability": {
                model: {each: records(self.reliability(model, each)) for each in events.VARIABLES}
                for model in self.models
            },
            "by": {name: {m: plain(table.xs(m, level="model")) for m in self.models} for name, table in groups.items()},
        }

    def to_bytes(self) -> bytes:
        """The content of the file that ``save`` writes."""
        return evaluation_file.encode(self.predictions, self.about)

    def save(self, path: PathLike) -> None:
        """Write a NetCDF file that ``Evaluation.open`` and the dashboard's Scoreboard read.

        Parameters
        ----------
        path : str or path
            The file to write.

        Examples
        --------
        >>> import windlib
        >>> evaluation = windlib.evaluate(windlib.sample_observations(), "nearest,idw", hours=6, workers=1)
        >>> evaluation.save("scores.nc")
        """
        with atomic(path) as draft:
            draft.write_bytes(self.to_bytes())

    @classmethod
    def from_bytes(cls, name: str, content: bytes, limits: Limits) -> "Evaluation":
        """Like ``open``, for an upload that must keep within ``limits``."""
        return cls(*evaluation_file.decode(name, content, limits))

    @classmethod
    def open(cls, path: PathLike) -> "Evaluation":
        """Read a file that ``save`` or ``windlib evaluate --save`` wrote.

        Parameters
        ----------
        path : str or path
            The NetCDF file.

        Returns
        -------
        Evaluation

        Examples
        --------
        >>> import windlib
        >>> evaluation = windlib.evaluate(windlib.sample_observations(), "nearest,idw", hours=6, workers=1)
        >>> evaluation.save("scores.nc")
        >>> windlib.Evaluation.open("scores.nc").models
        ['nearest', 'idw']
        """
        try:
            content = as_path(path).read_bytes()
        except OSError as error:
            raise WindlibError(f"Cannot read {path}: {error.strerror}.") from None
        return cls.from_bytes(str(path), content, Limits(megabytes=10**6, cells=10**10))
