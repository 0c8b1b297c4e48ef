"""One visitor's choices. Views read this object and change it; they do not know each other."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
import pandas as pd
import param
import xarray as xr

from windlib.errors import WindlibError, unknown
from windlib.figures.style import DEFAULT_THRESHOLDS, SHADINGS, SYMBOLS, Style
from windlib.models import MODELS, Model, make_model, model_class
from windlib.models.registry import ALL_MODELS
from windlib.models.settings import Choice, Number, Setting
from windlib.models.settings_file import configured
from windlib.observations.hours import Time, format_hour, hour_at, parse_time
from windlib.region import Region
from windlib.region.boxes import Box
from windlib.wind import UNITS

from ..server.backgrounds import SIMULATED, NamedBackground
from ..server.catalogue import DataSet
from ..server.outlines import first_viewport, outlines
from ..server.services import Services
from ..server.workers import Job, Later, Tasks
from .bridge import WindlibBridge

VIEWS = ("explore", "scoreboard", "data")
STYLE = ("symbols", "shading", "units", "beaufort", "observed", "residuals", "fade")
"""The parameters that make up the maps' ``Style``."""
MAX_STATIONS = 10_000
"""In one hour; more would hold up other visitors."""
MAX_KRIGING_STATIONS = 2500
"""Its one dense solve grows with the cube of the stations."""
MAX_UPLOADS = 3


def adjustable(model: str) -> dict[str, Setting[Any]]:
    """The settings that a visitor may change: numbers with a slider, and choices."""
    declared = model_class(model).declared().items()
    return {name: each for name, each in declared if isinstance(each, Choice) or getattr(each, "slider", None)}


def checked_setting(model: str, name: str, value: Any) -> Any:
    """A visitor's value, held to the slider's range wherever it came from."""
    offered = adjustable(model)
    if name not in offered:
        raise unknown(f"setting of {model}", name, offered or ["nothing"])
    setting = offered[name]
    value = setting.check(value)
    if isinstance(setting, Number) and setting.slider and value is not None:
        low, high = setting.slider
        if not (low <= value <= high or (setting.logarithmic and value == 0)):
            raise WindlibError(f"On this page {name} must be from {low:g} to {high:g}, not {value:g}.")
    return value


def prepared(data: DataSet, country: str = "") -> DataSet:
    """A data set that fits one map, with all that is slow to derive worked out. For a worker."""
    if data.worldwide:
        data = data.around(country or data.region.name)
    region = Region.named(country) if country else data.region
    outlines(region, first_viewport(region))
    data.opening_hour, data.mean_speed, data.most_stations  # noqa: B018
    return data


def default_threshold(shading: str) -> float:
    """In m/s."""
    return DEFAULT_THRESHOLDS.get(shading, DEFAULT_THRESHOLDS["speed_chance"])


class State(param.Parameterized):
    view = param.Selector(default=VIEWS[0], objects=list(VIEWS))
    theme = param.Selector(default="light", objects=["light", "dark"], label="Theme")
    notice = param.String(doc="A sentence for the visitor, as plain text")

    names = param.List(item_type=str, doc="The data sets in the menu")
    data = param.ClassSelector(class_=DataSet, doc="None until the first data set has been read")
    loading = param.String(doc="The name of the data set that is being read")
    country = param.String(doc="The one country to map and score, or nothing for all")
    time = param.ClassSelector(class_=pd.Timestamp)
    left_out = param.List(item_type=str, doc="Stations that the visitor has switched off")
    playing = param.Boolean(doc="Whether the hours advance by themselves")

    model_a = param.Selector(default="rff", objects=list(ALL_MODELS), label="Model A")
    model_b = param.Selector(default="terrain", objects=list(ALL_MODELS), label="Model B")
    settings = param.Dict({}, doc="The visitor's changes, by model and then by name")
    difference = param.Boolean(False, label="Show A − B in place of B")
    single = param.Boolean(False, label="Show A alone, at full width")

    background_name = param.String(doc="The chosen forecast, or nothing if the data set has none")
    use_background = param.Boolean(False, label="Start the models from it")
    background = param.ClassSelector(class_=NamedBackground, doc="None until the chosen forecast has been read")
    background_problem = param.String(doc="Why it could not be read")

    symbols = param.Selector(default=SYMBOLS[0], objects=list(SYMBOLS), label="Wind symbols")
    shading = param.Selector(default=SHADINGS[0], objects=list(SHADINGS), label="Shading")
    units = param.Selector(default="m/s", objects=list(UNITS), label="Units")
    beaufort = param.Boolean(False, label="Beaufort scale")
    observed = param.Boolean(True, label="Observed winds")
    residuals = param.Boolean(True, label="Residuals")
    suspects = param.Boolean(True, label="Ring suspect reports")
    fade = param.Boolean(True, label="Fade far from stations")
    threshold = param.Number(None, allow_None=True, doc="In m/s, for the chances; None takes the shading's default")
    top_speed = param.Number(None, allow_None=True, doc="The fixed top of the speed scale in m/s, while playing")
    zoom = param.NumericTuple(None, length=4, allow_None=True, doc="The zoomed extent; None shows the region")
    jumped = param.Event(doc="The zoom was set here, and the browser is to follow")

    station = param.String(doc="The selected station")
    point = param.NumericTuple(None, length=2, allow_None=True, doc="The selected longitude and latitude")
    audit = param.Parameter(doc="The findings of the Data view on this data set, once it has been audited")

    def __init__(self, services: Services, later: Later) -> None:
        super().__init__(names=services.catalogue.names(), notice=services.catalogue.notice())
        self.services = services
        self.tasks = Tasks(services.pools, later, self.notify)
        self.bridge = WindlibBridge(name="bridge")
        self._uploads: dict[str, DataSet] = {}
        self._own_background: NamedBackground | None = None
        self.param.watch(self._keep_layout, ["single", "difference"])
        self.param.watch(self._read_background, ["background_name", "use_background", "model_a", "model_b", "data"])

    def batch(self) -> AbstractContextManager[None]:
        """Within this, views hear of several changes as one."""
        return param.parameterized.batch_call_watchers(self)

    def notify(self, sentence: str) -> None:
        self.notice = sentence

    def save_file(self, name: str, content: bytes) -> None:
        """Hand the visitor a download.

        Panel's FileDownload wants the file in answer to its own click, and keeps it in the page as base64.
        Ours is made in a worker whenever it is ready, travels as bytes, and is dropped once it has been saved.
        """
        self.bridge.update(file_name=name, file=content)

    def close(self) -> None:
        self.tasks.close()
        self._uploads.clear()
        self._forget_own_background()

    # Data sets

    def refresh_names(self) -> None:
        self.names = [*self._uploads, *self.services.catalogue.names()]

    def open(self, name: str, then: Callable[[DataSet], None] | None = None) -> None:
        """Read a data set of the menu in the background and show it, or pass it to ``then``."""

        def read(job: Job) -> DataSet:
            return prepared(self._uploads.get(name) or self.services.catalogue.load(name))

        def done(data: DataSet) -> None:
            (then or self.show)(data)
            self.loading = ""

        def failed(sentence: str) -> None:
            self.param.update(loading="", notice=sentence)
            if self.data is None and name != self.names[-1]:
                self.open(self.names[-1], then)

        self.loading = name
        self.tasks.submit("open", read, done, failed)

    def add_upload(self, data: DataSet) -> None:
        """Put a visitor's own data in their menu, and nobody else's, and show it."""
        self._uploads.pop(data.name, None)
        self._uploads[data.name] = data
        for oldest in list(self._uploads)[:-MAX_UPLOADS]:
            del self._uploads[oldest]
        self.refresh_names()
        self.open(data.name)

    def show(self, data: DataSet, **choices: Any) -> None:
        """Start afresh with a data set."""
        backgrounds = self._backgrounds_for(data)
        fresh: dict[str, Any] = {
            "country": data.country,
            "left_out": [],
            "station": "",
            "point": None,
            "zoom": None,
            "playing": False,
            "background_name": backgrounds[0] if backgrounds else "",
            "use_background": self.starts_from_background(data),
        }
        if data.worldwide:
            fresh["notice"] = (
                f"These stations are too far apart for one map, so {data.country} is shown. "
                f"Choose another of their {len(data.worldwide)} countries under the data set."
            )
        elif self.data is not None and self.data.worldwide:
            fresh["notice"] = ""
        self.param.update({"data": data, "time": data.opening_hour, **fresh, **choices})

    @property
    def countries(self) -> list[str]:
        """Those that can be mapped on their own."""
        return list(self.data.worldwide or self.data.region.countries)

    def focus(self, country: str, **choices: Any) -> None:
        """Map and score one of the data set's countries, with the others' stations as neighbours."""
        if country not in self.countries and (country or self.data.worldwide):
            raise unknown("country in this data set", country, self.countries)
        data = self.data

        def done(part: DataSet) -> None:
            if self.data is data:
                changes: dict[str, Any] = {"country": country, "zoom": None, "point": None}
                if part is not data:
                    time = self.time if self.time in part.times else part.opening_hour
                    changes |= {"data": part, "time": time, "left_out": [], "station": "", "notice": ""}
                self.param.update(changes | choices)

        self.tasks.submit("focus", lambda _: prepared(data, country), done)

    def look_at(self, extent: Box) -> None:
        self.zoom = extent
        self.param.trigger("jumped")

    @property
    def region(self) -> Region:
        return Region.named(self.country) if self.country else self.data.region

    # Backgrounds

    def _backgrounds_for(self, data: DataSet) -> list[str]:
        own = [self._own_background.name] if self._own_background else []
        return own + self.services.backgrounds.names(data)

    @property
    def background_names(self) -> list[str]:
        return self._backgrounds_for(self.data) if self.data else []

    def starts_from_background(self, data: DataSet) -> bool:
        """Whether a data set opens with its first forecast switched on. The simulated one waits to be asked for."""
        return self._backgrounds_for(data)[:1] not in ([], [SIMULATED])

    def choose_background(self, name: str) -> None:
        if name not in self.background_names:
            raise unknown("forecast for this data set", name, self.background_names or ["none"])
        self.background_name = name

    def add_background(self, own: NamedBackground) -> None:
        """Put a visitor's own forecast in their menu, in place of an earlier one, and start from it."""
        self._forget_own_background()
        self._own_background = own
        self.param.update(background=own, background_problem="", background_name=own.name, use_background=True)

    def _forget_own_background(self) -> None:
        if self._own_background:
            self.services.results.forget(self._own_background.background)

    @property
    def background_wanted(self) -> bool:
        return bool(self.background_name) and (self.use_background or "background" in self.shown_models)

    @property
    def background_pending(self) -> bool:
        """Whether the maps must wait for the chosen forecast to be read."""
        return self.background_wanted and not self.background_problem and self._background() is None

    def _background(self) -> Any:
        read = self.background
        return read.background if read and read.name == self.background_name else None

    def _read_background(self, *_: object) -> None:
        """A forecast that has been read is looked up again, since the server may have a newer one."""
        name, own = self.background_name, self._own_background
        self.tasks.cancel("background")
        self.background_problem = ""
        if not self.background_wanted:
            return

        def read(job: Job) -> NamedBackground:
            found = own if own and own.name == name else self.services.backgrounds.load(name)
            found.background.key  # noqa: B018 (it may read the whole file)
            return found

        def done(found: NamedBackground) -> None:
            if found.background is not self._background():
                self.background = found

        def failed(sentence: str) -> None:
            self.param.update(background=None, background_problem=sentence)

        self.tasks.submit("background", read, done, failed)

    def renew_background(self) -> None:
        """Take up SMHI's forecast when it arrives or changes."""
        if not self.background_name and self.background_names:
            self.param.update(
                background_name=self.background_names[0], use_background=self.starts_from_background(self.data)
            )
        else:
            self._read_background()

    # Hours

    @property
    def index(self) -> int:
        return int(self.data.times.get_loc(self.time))

    def go_to(self, time: Time, quietly: bool = False) -> None:
        """Show this hour, or else the nearest that exists, saying so."""
        wanted = parse_time(time)
        # In seconds, because three centuries do not fit into a difference of nanoseconds.
        nearest = self.data.times[np.argmin(abs(self.data.times.as_unit("s").asi8 - wanted.timestamp()))]
        if nearest != wanted and not quietly:
            self.notify(
                f"There are no observations at {format_hour(wanted)}; showing the nearest hour, {format_hour(nearest)}."
            )
        self.time = nearest

    def step_hours(self, count: int) -> None:
        if self.data is not None:
            self.time = self.data.times[int(np.clip(self.index + count, 0, len(self.data.times) - 1))]

    def hour(self, time: pd.Timestamp | None = None, keep: str = "") -> xr.Dataset:
        """The chosen hour, or another, without the stations that are left out (but for ``keep``)."""
        hour = hour_at(self.data.observations, self.data.times.get_loc(time or self.time))
        if (count := int(hour["u"].count())) > MAX_STATIONS:
            raise WindlibError(f"This hour has {count:,} stations; the dashboard maps at most {MAX_STATIONS:,}.")
        out = [station for station in self.left_out if station != keep]
        return hour.drop_sel(station=out, errors="ignore") if out else hour

    def toggle_station(self, station: str) -> None:
        self.left_out = sorted(set(self.left_out) ^ {station})

    # Models

    def model(self, name: str) -> Model:
        """An unfitted model with the server's settings, the visitor's changes and the forecast, if that is on."""
        settings = {each: self.settings_of(each) for each in MODELS}
        background = self._background() if self.use_background or name == "background" else None
        if name == "background" and background is None:
            raise WindlibError(self.background_problem or "There is no forecast to show; upload one under Forecast.")
        model = configured(name, settings, region=self.data and self.region, background=background)
        dense = any(each.name == "kriging" for each in (model, *model.members))
        if dense and self.data is not None and self.data.most_stations > MAX_KRIGING_STATIONS:
            raise WindlibError(f"On this page kriging takes at most {MAX_KRIGING_STATIONS:,} stations; choose terrain.")
        return model

    @property
    def shown_models(self) -> list[str]:
        return [self.model_a] if self.single else [self.model_a, self.model_b]

    def _keep_layout(self, *events: param.parameterized.Event) -> None:
        """One map has no room for a difference, so the newer choice wins."""
        if self.single and self.difference:
            setattr(self, "difference" if events[-1].name == "single" else "single", False)

    def settings_of(self, name: str) -> dict[str, Any]:
        return self.services.settings.get(name, {}) | self.settings.get(name, {})

    def _members(self) -> list[Model]:
        return make_model("blend", **self.settings_of("blend")).members

    @property
    def models_in_use(self) -> list[str]:
        """The models on screen, and the members of a blend."""
        names = self.shown_models
        return list(dict.fromkeys(names + [member.name for member in self._members() if "blend" in names]))

    def set_setting(self, model: str, name: str, value: Any) -> None:
        value = checked_setting(model, name, value)
        self.settings = self.settings | {model: self.settings.get(model, {}) | {name: value}}

    def reset_settings(self) -> None:
        """Back to the paper's values, whatever the server's settings file says."""
        self.settings = {
            model: {name: setting.default for name, setting in adjustable(model).items() if name in values}
            for model, values in self.services.settings.items()
        }

    # The look

    @property
    def style(self) -> Style:
        looks = {name: getattr(self, name) for name in STYLE}
        return Style(**looks, extent=self.zoom, top_speed=self.top_speed, threshold=self.threshold)

    def threshold_for(self, shading: str) -> float:
        """In m/s."""
        return self.threshold or default_threshold(shading)

    def set_threshold(self, speed: float | None) -> None:
        """In the visitor's units. None goes back to the default."""
        factor, unit = self.style.factor, self.style.unit_label
        if speed is not None and not 0.1 <= speed / factor <= 150:
            raise WindlibError(
                f"A threshold must be from {0.1 * factor:.2g} to {150 * factor:.0f} {unit}, not {speed:g}."
            )
        self.threshold = speed and speed / factor
