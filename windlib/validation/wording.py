"""An evaluation as tables of text and sentences, the same on the terminal, in the report and on the page."""

import numpy as np
import pandas as pd

from ..observations.hours import format_hour
from .evaluation import LIGHT_WIND, Evaluation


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


def verdicts(scores: pd.DataFrame, reference: str) -> list[str]:
    words = np.where(scores["significant"], np.where(scores["delta_Q"] < 0, "better", "worse"), "not significant")
    return np.where(scores.index == reference, "reference", words).tolist()


def difference_table(scores: pd.DataFrame, reference: str) -> pd.DataFrame:
    """The paper's second table."""
    columns = {"ΔE": _bounded(scores, "delta_E", "+.3f"), "ΔQ (m²/s²)": _bounded(scores, "delta_Q", "+.2f")}
    return pd.DataFrame(columns | {f"against {reference}": verdicts(scores, reference)}, scores.index)


def forecaster_table(scores: pd.DataFrame, factor: float = 1.0, unit: str = "m/s") -> pd.DataFrame:
    speeds = (("RMSE", ".2f"), ("speed_bias", "+.2f"), ("speed_MAE", ".2f"))
    columns = {
        f"{name.replace('_', ' ')} ({unit})": [_number(v * factor, form) for v in scores[name]] for name, form in speeds
    }
    columns["direction MAE (°)"] = [_number(value, ".0f") for value in scores["direction_MAE"]]
    if scores["coverage"].notna().any():
        columns["in 90 % circle"] = [_number(value, ".1%").replace("%", " %") for value in scores["coverage"]]
    return pd.DataFrame(columns, scores.index)


def group_table(evaluation: Evaluation, group: str) -> pd.DataFrame:
    scores = evaluation.by(group).rename_axis([group, "model"])
    table = forecaster_table(scores)
    table.insert(0, "E", [_number(value, ".3f") for value in scores["E"]])
    return table.assign(reports=scores["reports"])


def method(evaluation: Evaluation) -> list[str]:
    """What was scored, and how."""
    about, times, block = evaluation.about, evaluation.hourly.index, evaluation.block
    folds = f"blocks of {about['block_size']:g} km" if about["block_size"] else "random"
    lines = [
        f"{'Simulated data. ' * about['simulated']}{about['region']}: {len(times):,} hours from "
        f"{format_hour(times[0])} to "
        f"{format_hour(times[-1])}, {evaluation.predictions.sizes['station']} stations, "
        f"mean square speed {evaluation.mean_square_speed:.1f} m²/s².",
        f"{about['folds']} folds by station ({folds}). Bounds are two standard errors"
        + (f", from a bootstrap in blocks of {block} consecutive scored hours." if block > 1 else " over the hours.")
        + f" Directions count from {LIGHT_WIND:g} m/s.",
    ]
    lines += ["Held-out stations had the terrain grid's altitude."] * (about["altitude"] == "grid")
    return lines + ["Each fold was calibrated without its stations and the scored hours."] * about["calibrated_by_fold"]


def warnings(evaluation: Evaluation) -> list[str]:
    """What must stand beside the scores."""
    about = evaluation.about
    lines = [f"{model}: {caveat}" for model, caveat in about["caveats"].items()]
    for model in dict.fromkeys(failure["model"] for failure in about["failures"]):
        first, *more = (failure for failure in about["failures"] if failure["model"] == model)
        lines.append(
            f"{model} failed on {1 + len(more)} hour{'s' * bool(more)}, dropped for all models; "
            f"first at {format_hour(first['time'])}: {first['reason']}"
        )
    return lines
