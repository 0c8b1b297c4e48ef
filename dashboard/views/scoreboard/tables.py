"""The Scoreboard's tables, as HTML."""

import pandas as pd

from windlib.figures.style import Style
from windlib.validation import wording

from ...ui.report import counted, paragraphs, wide_table
from .results import Results


def ranking(results: Results, style: Style) -> str:
    evaluation, scores, unit = results.evaluation, results.scores, style.unit_label
    errors = wording.forecaster_table(scores, style.factor, unit)
    read = scores.assign(speed_RMSE=scores["expected_speed_RMSE"].fillna(scores["speed_RMSE"]))
    speeds = wording.speed_table(read, style.factor, unit)
    columns = {
        "E": wording.error_table(scores)["E"],
        "ΔE from the best": ["–", *wording.difference_table(scores, results.models[0])["ΔE"][1:]],
        "ahead of the next": results.leads,
        "vector RMSE": errors[f"RMSE ({unit})"],
        "speed bias": errors[f"speed bias ({unit})"],
        "speed RMSE": speeds.get(f"vector length RMSE ({unit})"),
        "gust bias": speeds.get(f"gust bias ({unit})"),
        "gust RMSE": speeds.get(f"gust RMSE ({unit})"),
        "direction MAE": errors["direction MAE (°)"].replace(r"(\d)$", r"\1°", regex=True),
        "in 90 % circle": errors.get("in 90 % circle"),
    }
    table = pd.DataFrame({name: cells for name, cells in columns.items() if cells is not None}, scores.index)
    badge = '<span class="badge">Simulated</span> ' * bool(evaluation.about["simulated"])
    meaning = (
        f"Errors are in {unit}, at stations hidden from the model; a bias is predicted minus observed. E is the share "
        "of the wind’s energy left unexplained: 0 is perfect, and 1 is no better than assuming calm."
    )
    return (
        f"<h2>{badge}Ranking</h2>{paragraphs(wording.warnings(evaluation), 'warning')}"
        + wide_table(table.reset_index(), "numbers")
        + paragraphs([meaning, " ".join(wording.method(evaluation)), evaluation.about["credit"]], "muted fine note")
    )


def strong_winds(results: Results, variable: str, threshold: float, style: Style) -> str:
    """Hits and false alarms at one threshold in m/s. For a worker."""
    noun = "mean wind" if variable == "speed" else "gust"
    heading = f"<h2>Hits and false alarms: {noun} above {threshold * style.factor:.3g} {style.unit_label}</h2>"
    table = wording.exceedance_table(results.evaluation, thresholds=[threshold])
    table = table[[event.startswith(noun) for event, _ in table.index]].droplevel("event")
    if table.empty:
        return heading + paragraphs(["So strong a wind was neither observed nor predicted; lower the threshold."])
    table = table.loc[[model for model in results.models if model in table.index]]
    events = int(table.pop("observed").iloc[0].replace(",", ""))
    meaning = (
        f"It was observed in {counted(events, 'report')}, and the hit rate is the share of those that the model "
        "predicted. The false alarm ratio is the share of its warnings that were wrong. A lower Brier score is better."
    )
    return heading + wide_table(table.reset_index(), "numbers") + paragraphs([meaning], "muted fine note")
