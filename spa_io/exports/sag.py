"""The file that is uploaded to ICES's Stock Assessment Graphs."""

from collections.abc import Mapping
from xml.etree.ElementTree import Comment, Element, SubElement, indent, tostring

import numpy as np

from spa_core import Assessment, __version__
from spa_core.data.stock import UNIT_SIZES
from spa_core.diagnostics.history import history, mean_f_of
from spa_core.fits.method import method_of
from spa_io.exports.workbook import CONTROL

SAG_FILE = "ices_sag.xml"
SERIES = {
    "recruitment": "Recruitment",
    "total_biomass": "TBiomass",
    "ssb": "StockSize",
    "catch": "Catches",
    "landings": "Landings",
    "discards": "Discards",
    "mean_f": "FishingPressure",
}
POINTS = {"FMSY": "f_target", "MSYBtrigger": "b_trigger", "Blim": "b_limit", "Flim": "f_limit"}
NUMBERS = {"fish": "N", "thousands": "NE3", "millions": "NE6"}


def sag_file(run: Assessment, texts: Mapping[str, str]) -> tuple[bytes, str]:
    """The XML file, and a note on what it leaves out.

    Weights are in tonnes, if the units are known.
    """
    units, root = run.stock.units, Element("Assessment")
    tonnes = UNIT_SIZES[units.catch] * UNIT_SIZES[units.weight] / 1e6 if units.biomass else 1.0
    fields = _fields(run, texts, tonnes)
    unknown = ", ".join(name for name, value in fields.items() if value is None)
    note = f"{SAG_FILE} leaves out what is not known: {unknown}."
    root.append(Comment(f" {note} "))
    _add(root, fields)
    series = history(run)
    for row, year in enumerate(run.stock.years):
        values: dict[str, object] = {"Year": year}
        for key, name in ((key, name) for key, name in SERIES.items() if key in series):
            scale = 1.0 if key in ("recruitment", "mean_f") else tonnes
            ends = series[key].interval
            low, high = (np.nan,) * 2 if ends is None else ends[:, row]
            by_tag = {f"Low_{name}": low, name: series[key].values[row], f"High_{name}": high}
            values |= {
                tag: float(scale * value) for tag, value in by_tag.items() if np.isfinite(value)
            }
        _add(SubElement(root, "Fish_Data"), values)
    indent(root)
    return tostring(root, "utf-8", xml_declaration=True) + b"\n", note


def _fields(run: Assessment, texts: Mapping[str, str], tonnes: float) -> dict[str, object]:
    """The fields that describe the assessment, by tag; None for any that is not known.

    Reference points are given only if the advice follows ICES's framework.
    """
    stock, method, (ages, weighting) = run.stock, method_of(run.settings), mean_f_of(run)
    sheet = run.advice.sheet.options if run.advice and run.advice.sheet else None
    points = dict.fromkeys([*POINTS, "Bpa", "Fpa"])
    if sheet and sheet.framework == "ices":
        for name, key in POINTS.items():
            if value := getattr(sheet, key):
                points[name] = value * (tonnes if key in ("b_trigger", "b_limit") else 1)
    weight = "t" if stock.units.biomass else None
    has_interval = history(run)["ssb"].interval is not None
    return {
        "StockCode": texts.get("stock_code"),
        "AssessmentYear": stock.years[-1] + 1,
        "ContactPerson": texts.get("contact"),
        "StockCategory": 1,
        "Purpose": "Advice",
        "ModelType": "A",
        "ModelName": method.title if method else "VPA",
        **points,
        "Fage": f"{ages[0]}-{ages[1]}",
        "RecruitmentAge": stock.ages[0],
        "CatchesLandingsUnits": weight,
        "RecruitmentDescription": "Recruitment",
        "RecruitmentUnits": NUMBERS.get(stock.units.catch),
        "StockSizeDescription": "SSB",
        "StockSizeUnits": weight,
        "FishingPressureDescription": "F"
        if weighting == "none" or ages[0] == ages[1]
        else "F, weighted",
        "FishingPressureUnits": "Year-1",
        "ConfidenceIntervalDefinition": "90%" if has_interval else None,
        "NameSystemProducedFile": f"SPA Workbench {__version__}",
    }


def _add(parent: Element, fields: Mapping[str, object]) -> None:
    for name, value in fields.items():
        if value is not None:
            SubElement(parent, name).text = CONTROL.sub("", str(value))
