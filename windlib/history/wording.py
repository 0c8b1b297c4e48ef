"""Counts, findings and skill as text."""

import pandas as pd

_SKILL = {
    "reports": ("hidden reports", ",.0f"),
    "E": ("E", ".3f"),
    "E_terrain": ("E without history", ".3f"),
    "E_in_time": ("E of a straight line", ".3f"),
    "RMSE": ("RMSE (m/s)", ".2f"),
    "speed_bias": ("speed bias", "+.2f"),
    "speed_RMSE": ("speed RMSE", ".2f"),
    "gust_RMSE": ("gust RMSE", ".2f"),
    "coverage": ("in 90 % circle", ".0%"),
}


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def station_label(station: object, name: object) -> str:
    return str(station) if name in (station, "") else f"{name} ({station})"


def findings_table(findings: pd.DataFrame) -> pd.DataFrame:
    labels = pd.Index(list(map(station_label, findings["station"], findings["name"])), name="station")
    days = {label: findings[name].dt.strftime("%Y-%m-%d") for label, name in (("from", "start"), ("to", "end"))}
    return pd.DataFrame({"fault": findings["fault"], **days, "what was seen": findings["description"]}).set_axis(labels)


def skill_table(skill: pd.DataFrame) -> pd.DataFrame:
    columns = {
        heading: ["–" if pd.isna(value) else format(value, form).replace("%", " %") for value in skill[name]]
        for name, (heading, form) in _SKILL.items()
        if skill[name].notna().any()
    }
    return pd.DataFrame(columns, skill.index.rename("gap (hours)"))
