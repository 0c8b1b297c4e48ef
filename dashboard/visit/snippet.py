"""The few lines of Python that reproduce what is on screen."""

from windlib.figures.style import Style

from ..server.backgrounds import SIMULATED, SMHI
from ..server.catalogue import SAMPLE
from .explorer import Explorer


def _inputs(explorer: Explorer) -> list[str]:
    state, data = explorer.state, explorer.state.data
    options = "".join(f", {name}={value!r}" for name, value in data.options.items())
    read = "sample_observations()" if data.name == SAMPLE else f"read_observations({data.file!r}{options})"
    hour = f'windlib.select_hour(observations, "{state.time:%Y-%m-%dT%H:%M}")'
    fetch = f"# First: windlib fetch --start {state.time:%Y-%m-%d} --end {state.time:%Y-%m-%d} -o {data.file}"
    return [
        *[fetch] * data.live,
        f"observations = windlib.{read}",
        f"hour = {hour}{f'.drop_sel(station={state.left_out!r})' if state.left_out else ''}",
        f"region = windlib.Region.{f'named({state.country!r})' if state.country else 'of(observations)'}",
    ]


def _background(explorer: Explorer, label: str) -> list[str]:
    chosen, named = explorer.state.background, f"# {' '.join(label.split())}"  # a file's name stays on its line
    if chosen.name == SIMULATED:
        return [named, "background = windlib.sample_background()"]
    fetch = [f"# First, while this is the latest hour: windlib fetch --latest --forecast {chosen.file}"]
    return [named, *fetch * (chosen.name == SMHI), f"background = windlib.read_background({chosen.file!r})"]


def snippet(explorer: Explorer) -> str:
    """Like the download, it leaves out a model that has no map."""
    state, slots = explorer.state, zip("ab", explorer.shown_slots, strict=False)
    models = {letter: slot.frame.field.model for letter, slot in slots if slot.frame}
    if not models:
        return ""
    forecasts = [model.forecast for model in models.values()]
    lines = ["import windlib", "", *_inputs(explorer)]
    if state.background and (forecast := next(filter(None, forecasts), None)):
        lines += _background(explorer, forecast.label)
    for letter, forecast in zip(models, forecasts, strict=True):
        name = getattr(state, f"model_{letter}")
        settings = {} if name == "background" else dict(state.model(name).changed_settings)
        if settings.pop("calibration", None):  # the server's own, which would fill the page
            lines.append("# This server has its own calibration: add calibration='FILE.json' below.")
        arguments = "".join(f", {key}={value!r}" for key, value in settings.items())
        arguments += ", region=region" + ", background=background" * bool(forecast)
        lines.append(f"{letter} = windlib.make_model({name!r}{arguments})")
    plain = vars(Style())
    changes = {name: value for name, value in vars(state.style).items() if value != plain[name]}
    changes |= {"difference": True} if state.difference and len(models) == 2 else {}
    changes |= {} if state.suspects else {"suspects": False}
    arguments = "".join(f", {name}={value!r}" for name, value in changes.items())
    return "\n".join([*lines, f'windlib.save_map([{", ".join(models)}], hour, "wind.png"{arguments})'])
