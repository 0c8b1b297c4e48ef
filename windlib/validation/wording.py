"""An evaluation as tables of text and sentences, the same on the terminal, in the report and on the page."""

from itertools import pairwise, product

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..observations.hours import format_hour
from .bounds import LEAST_HOURS, LEAST_SPAN
from .evaluation import LIGHT_WIND, Evaluation
from .events import BINS, FEW_REPORTS, VARIABLES


def _number(value: float, form: str) -> str:
    return "–" if np.isnan(value) else format(value, form)


def _bounded(table: pd.DataFrame, name: str, form: str) -> list[str]:
    pairs = zip(table[name], table[f"{name}_bound"], strict=True)
    return [
        _number(value, form) + ("" if np.isnan(bound) else f" ± {bound:{form.lstrip('+')}}") for value, bound in pairs
    ]


def error_table(scores: pd.DataFrame, precision: float = 0.01) -> pd.DataFrame:
    """The paper's first table."""
    columns = {"E": _bounded(scores, "E", ".3f"), "Q (m²/s²)": _bounded(scores, "Q", ".2f")}
    columns[f"hours for E ± {precision:g}"] = [_number(count, ",.0f") for count in scores["hours_needed"]]
    return pd.DataFrame(columns, scores.index)


def _percent(value: float, digits: int = 0) -> str:
    return _number(value, f".{digits}%").replace("%", " %")


def difference_table(scores: pd.DataFrame, reference: str) -> pd.DataFrame:
    """The paper's second table. ``scores`` must have been taken against this reference."""
    columns = {"ΔE": _bounded(scores, "delta_E", "+.3f"), "ΔQ (m²/s²)": _bounded(scores, "delta_Q", "+.2f")}
    return pd.DataFrame(columns | {f"against {reference}": scores["verdict"].tolist()}, scores.index)


def lead_over_next(evaluation: Evaluation) -> list[str]:
    """For each model from the best down, whether it is ahead of the next."""
    ranked = evaluation.hourly.mean().sort_values(kind="stable").index
    otherwise = "not significantly" if evaluation.conclusive else "too short a run"
    return [*("significantly" if evaluation.ahead(*pair) else otherwise for pair in pairwise(ranked)), "–"]


def forecaster_table(scores: pd.DataFrame, factor: float = 1.0, unit: str = "m/s") -> pd.DataFrame:
    """The speed is the expected speed where the model has one."""
    columns = {f"RMSE ({unit})": [_number(value * factor, ".2f") for value in scores["RMSE"]]}
    for name, form in (("bias", "+.2f"), ("MAE", ".2f")):
        values = scores[f"expected_speed_{name}"].fillna(scores[f"speed_{name}"])
        columns[f"speed {name} ({unit})"] = [_number(value * factor, form) for value in values]
    columns["direction MAE (°)"] = [_number(value, ".0f") for value in scores["direction_MAE"]]
    if scores["coverage"].notna().any():
        columns["in 90 % circle"] = [_percent(value, 1) for value in scores["coverage"]]
    return pd.DataFrame(columns, scores.index)


def speed_table(scores: pd.DataFrame, factor: float = 1.0, unit: str = "m/s") -> pd.DataFrame:
    """Bias and RMSE of the predicted vector's length, and of the expected speed and gust if any model has them."""
    columns = {
        f"{label} {score} ({unit})": [_number(value * factor, form) for value in scores[f"{name}_{score}"]]
        for name, label in (("speed", "vector length"), ("expected_speed", "expected speed"), ("gust", "gust"))
        for score, form in (("bias", "+.2f"), ("RMSE", ".2f"))
        if scores[f"{name}_{score}"].notna().any()
    }
    return pd.DataFrame(columns, scores.index)


def exceedance_table(
    evaluation: Evaluation, factor: float = 1.0, unit: str = "m/s", thresholds: ArrayLike | None = None
) -> pd.DataFrame:
    """Strong winds, by event and model. A threshold that was neither reached nor predicted is left out."""
    table = evaluation.exceedances(thresholds)
    table = table[(table["events"] + table["false_alarms"]).groupby(level=[0, 1]).transform("sum") > 0]
    labels = [
        (f"{'mean wind' if variable == 'speed' else 'gust'} above {threshold * factor:.3g} {unit}", model)
        for variable, threshold, model in table.index
    ]
    columns = {
        "observed": [f"{count:,}" for count in table["events"]],
        "hits": [f"{count:,}" for count in table["hits"]],
        "false alarms": [f"{count:,}" for count in table["false_alarms"]],
        "hit rate": list(map(_percent, table["hit_rate"])),
        "false alarm ratio": list(map(_percent, table["false_alarm_ratio"])),
        "Brier, yes or no": [_number(value, ".4f") for value in table["brier_yes_no"]],
    }
    if table["brier"].notna().any():
        columns["Brier, chance"] = [_number(value, ".4f") for value in table["brier"]]
    return pd.DataFrame(columns, pd.MultiIndex.from_tuples(labels, names=["event", "model"]))


def reliability_table(evaluation: Evaluation) -> pd.DataFrame:
    """How often the thresholds were exceeded (rows: model and variable) when each chance was given (columns)."""
    edges = np.linspace(0, 100, BINS + 1)
    headings, rows = [f"{low:.0f}–{high:.0f} %" for low, high in pairwise(edges)], {}
    for model, variable in product(evaluation.models, VARIABLES):
        if len(table := evaluation.reliability(model, variable)):
            frequency = table["observed"].where(table["reports"] >= FEW_REPORTS).reindex(range(BINS))
            rows[model, variable] = list(map(_percent, frequency))
    return pd.DataFrame(list(rows.values()), pd.MultiIndex.from_tuples(list(rows), names=["model", "of"]), headings)


def group_table(evaluation: Evaluation, group: str) -> pd.DataFrame:
    scores = evaluation.by(group).rename_axis([group, "model"])
    table = forecaster_table(scores)
    table.insert(0, "E", [_number(value, ".3f") for value in scores["E"]])
    return table.assign(reports=scores["reports"])


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def method(evaluation: Evaluation) -> list[str]:
    """What was scored, and how."""
    about, times, blocks = evaluation.about, evaluation.hourly.index, evaluation.blocks
    folds = f"squares of {about['block_size']:g} km" if about["block_size"] else "random"
    lines = [
        f"{'Simulated data. ' if about['simulated'] else ''}{about['region']}: {_count(len(times), 'hour')} from "
        f"{format_hour(times[0])} to {format_hour(times[-1])}, {evaluation.predictions.sizes['station']} stations, "
        f"mean square speed {evaluation.mean_square_speed:.1f} m²/s².",
        f"{about['folds']} folds by station ({folds}). "
        + f"Bounds are 95 % intervals, from {blocks.count} blocks of time. " * (blocks.count > 1)
        + f"Directions count from {LIGHT_WIND:g} m/s."
        + " Speed is the expected speed where a model has one." * ("expected_speed" in evaluation.predictions),
    ]
    lines += [f"Background: {forecast}." for forecast in about.get("backgrounds", ())]
    lines += ["Held-out stations had the terrain grid's altitude."] * (about["altitude"] == "grid")
    if about["calibrated_by_fold"]:
        lines.append("Each fold was calibrated without its stations and the scored hours.")
    return lines


def data_warnings(evaluation: Evaluation) -> list[str]:
    """What was left out of the scores, and whether the background flatters them."""
    about = evaluation.about
    lines = list(about.get("background_caveats", ()))
    if lacking := about.get("hours_without_background"):
        lines.append(f"Left out {_count(lacking, 'hour')} that the background lacks.")
    if beyond := about.get("reports_beyond_background"):
        lines.append(f"Left out {_count(beyond, 'report')} beyond the edge of the background, for all models.")
    for model in dict.fromkeys(failure["model"] for failure in about["failures"]):
        failed = [failure for failure in about["failures"] if failure["model"] == model]
        lines.append(
            f"{model} failed on {_count(len({each['time'] for each in failed}), 'hour')}, dropped for all models; "
            f"first at {format_hour(failed[0]['time'])}: {failed[0]['reason']}"
        )
    return lines


def warnings(evaluation: Evaluation) -> list[str]:
    """What must stand beside the scores."""
    lines = [f"{model}: {caveat}" for model, caveat in evaluation.about["caveats"].items()]
    if not evaluation.conclusive:
        lines.append(
            f"This run is too short for a verdict, and its bounds may be too narrow: score at least {LEAST_HOURS} "
            f"hours, with {LEAST_SPAN} hours or more from the first to the last."
        )
    return lines + data_warnings(evaluation)
