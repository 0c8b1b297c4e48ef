"""Météo-France: SYNOP, the observations of its API, and the hourly climate data."""

import re

import numpy as np

from ... import values
from ...parts import Part
from .product import Download, Flags, Product, daily

_NAME, _CREDIT = "Météo-France", "Météo-France (Licence Ouverte 2.0)"


def _synop(download: Download) -> list[Part]:
    """``rafper`` is the gust over the last ``per`` minutes, and stands in where that is an hour at most."""
    if "raf10" in download and "rafper" in download and "per" in download:
        recent = np.where(abs(values.numbers(download["per"])) <= 60, values.numbers(download["rafper"]), np.nan)
        gusts = values.numbers(download["raf10"])
        download[str(download.heading("raf10"))] = np.where(np.isnan(gusts), recent, gusts)
    return [download.part()]


def _climate(download: Download) -> list[Part]:
    """Overseas, the times are local. Newer stations give only ``FXI3S``, the gust over three seconds."""
    if "FXI" in download and "FXI3S" in download:
        lacking = values.is_blank(download["FXI"])
        for older, newer in (("FXI", "FXI3S"), ("QFXI", "QFXI3S")):
            if older in download and newer in download:
                both = (values.numbers(download[each]) for each in (newer, older))
                download[str(download.heading(older))] = np.where(lacking, *both)
    if download.where("NUM_POSTE|POSTE", lambda number: re.fullmatch(r"9[78]\d{6}", number)).any():
        download.clock = "standard"
    return [download.part()]


PRODUCTS = (
    Product(
        _NAME,
        _CREDIT,
        marks=("numer_sta|geo_id_wmo|geo_id_insee", "date|validity_time", "ff", "dd"),
        columns={
            "station": "numer_sta|geo_id_insee|geo_id_wmo",
            "time": "validity_time|date",
            "speed": "ff",
            "direction": "dd",
            "gust": "raf10|raf|fxi|fxi10",
        },
        units={"ff|raf|raf10|rafper|fx*": "m/s"},
        also="rafper|per",
        read=_synop,
    ),
    Product(
        _NAME,
        _CREDIT,
        marks=("ID OMM station", "Vitesse du vent moyen 10 mn"),
        columns={
            "station": "ID OMM station",
            "name": "Nom",
            "time": "Date",
            "speed": "Vitesse du vent moyen 10 mn",
            "direction": "Direction du vent moyen 10 mn",
            "gust": "Rafale* sur les 10 dernières minutes",
            "altitude": "Altitude",
        },
        units={"Vitesse du vent*|Rafale*": "m/s"},
    ),
    Product(_NAME, marks=("NUM_POSTE|POSTE", "FFM"), read=daily),
    Product(
        _NAME,
        _CREDIT,
        marks=("NUM_POSTE|POSTE", "AAAAMMJJHH|DATE", "FF", "DD"),
        columns={
            "station": "NUM_POSTE|POSTE",
            "name": "NOM_USUEL",
            "time": "AAAAMMJJHH|DATE",
            "altitude": "ALTI",
            "speed": "FF",
            "direction": "DD",
            "gust": "FXI|FXI3S",
        },
        units={"FF*|FX*": "m/s"},
        flags=Flags("Q{}", "2".__eq__),
        read=_climate,
    ),
)
