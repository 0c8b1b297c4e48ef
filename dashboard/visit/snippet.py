"""The few lines of Python that reproduce what is on screen."""

from windlib.figures.style import Style

from ..server.catalogue import SAMPLE
from .explorer import Explorer


def snippet(explorer: Explorer) -> str:
    state, data = explorer.state, explorer.state.data
    options = "".join(f", {name}={value!r}" for name, value in data.options.items())
    read = "sample_observations()" if data.name == SAMPLE else f"read_observations({data.file!r}{options})"
    hour = f'windlib.select_hour(observations, "{state.time:%Y-%m-%dT%H:%M}")'
    lines = [
        "import windlib",
        "",
        *(
            [f"# First: windlib fetch --start {state.time:%Y-%m-%d} --end {state.time:%Y-%m-%d} -o {data.file}"]
            * data.live
        ),
        f"observations = windlib.{read}",
        f"hour = {hour}{f'.drop_sel(station={state.left_out!r})' if state.left_out else ''}",
        f"region = windlib.Region.{f'named({state.country!r})' if state.country else 'of(observations)'}",
    ]
    for letter, name in zip("ab", (state.model_a, state.model_b), strict=True):
        model = state.model(name)
        if "calibration" in model.changed_settings:  # the server's own, which would fill the page
            model = model.clone(calibration=None)
            lines.append("# This server has its own calibration: add calibration='FILE.json' below.")
        settings = "".join(f", {key}={value!r}" for key, value in model.changed_settings.items())
        lines.append(f"{letter} = windlib.make_model({name!r}{settings}, region=region)")
    style, plain = vars(state.style), vars(Style())
    if state.zoom:
        style = style | {"extent": tuple(round(edge) for edge in state.zoom)}
    changes = {name: value for name, value in style.items() if value != plain[name]}
    changes |= ({"difference": True} if state.difference else {}) | ({} if state.suspects else {"suspects": False})
    arguments = "".join(f", {name}={value!r}" for name, value in changes.items())
    return "\n".join([*lines, f'windlib.save_map([a, b], hour, "wind.png"{arguments})'])
