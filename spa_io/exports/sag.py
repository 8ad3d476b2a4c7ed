"""The file that is uploaded to ICES's Stock Assessment Graphs, by the rules of icesSAG."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from xml.etree.ElementTree import Comment, Element, SubElement, indent, tostring

from spa_core import Assessment, __version__
from spa_core.data.stock import UNIT_SIZES
from spa_core.data.weights import unit_mismatches
from spa_core.facts import RunFacts
from spa_core.fits.method import method_of
from spa_io.exports.workbook import CONTROL

SAG_FILE = "ices_sag.xml"
SCHEMA = {
    "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
    "xsi:noNamespaceSchemaLocation": "ICES_Standard_Graphs.xsd",
}
SERIES = {
    "recruitment": "Recruitment",
    "total_biomass": "TBiomass",
    "ssb": "StockSize",
    "catch": "Catches",
    "landings": "Landings",
    "discards": "Discards",
    "mean_f": "FishingPressure",
}
POINTS = {
    "FMSY": "f_target",
    "MSYBtrigger": "b_trigger",
    "Blim": "b_limit",
    "Bpa": "b_pa",
    "Fpa": "f_pa",
}
NUMBERS = {"fish": "N", "thousands": "NE3", "millions": "NE6"}


@dataclass(frozen=True)
class SagFile:
    """`left_out` names the fields that are not known. `faults` must be mended before it is sent."""

    xml: bytes
    left_out: str
    faults: tuple[str, ...]

    @property
    def notes(self) -> tuple[str, ...]:
        return (self.left_out, *(f"{SAG_FILE}: {fault}" for fault in self.faults))


def sag_file(run: Assessment, texts: Mapping[str, str]) -> SagFile:
    """For a run with SSB. Weights are in tonnes, if the units are known."""
    facts, units, root = RunFacts(run), run.stock.units, Element("Assessment", SCHEMA)
    tonnes = UNIT_SIZES[units.catch] * UNIT_SIZES[units.weight] / 1e6 if units.biomass else 1.0
    fields = _fields(facts, texts, tonnes)
    unknown = ", ".join(name for name, value in fields.items() if value is None)
    left_out = f"{SAG_FILE} leaves out what is not known: {unknown}."
    root.append(Comment(f" {left_out} "))
    _add(root, fields)
    for row, year in enumerate(run.stock.years):
        _add(SubElement(root, "Fish_Data"), {"Year": year} | _of_a_year(facts, row, tonnes))
    if bias := _retro_bias(facts):
        _add(SubElement(root, "Assessment_retro-bias"), bias)
    indent(root)
    xml = tostring(root, "utf-8", xml_declaration=True) + b"\n"
    return SagFile(xml, left_out, tuple(_faults(run, fields, has_bias=bool(bias))))


def _fields(facts: RunFacts, texts: Mapping[str, str], tonnes: float) -> dict[str, object]:
    """The fields that describe the assessment, by tag; None for any that is not known.

    Reference points are given only if the advice follows ICES's framework.
    """
    stock, method, mean_f = facts.run.stock, method_of(facts.run.settings), facts.mean_f
    points = dict.fromkeys(POINTS)
    for name, key in POINTS.items() if facts.points.framework == "ices" else ():
        if value := getattr(facts.points, key):
            points[name] = value * (tonnes if key.startswith("b_") else 1)
    weight = "t" if stock.units.biomass else None
    has_interval = facts.series["ssb"].interval is not None
    return {
        "StockCode": texts.get("stock_code") or None,
        "AssessmentYear": facts.year + 1,
        "ContactPerson": texts.get("contact") or None,
        "StockCategory": 1,
        "Purpose": "Advice",
        "ModelType": "A",
        "ModelName": texts.get("model_name") or (method and method.ices_code) or None,
        **points,
        "Fage": f"{mean_f.ages[0]}-{mean_f.ages[1]}",
        "RecruitmentAge": stock.ages[0],
        "CatchesLandingsUnits": weight,
        "RecruitmentDescription": "Recruitment",
        "RecruitmentUnits": NUMBERS.get(stock.units.catch),
        "StockSizeDescription": "SSB",
        "StockSizeUnits": weight,
        "FishingPressureDescription": "F" if mean_f.is_plain else "F, weighted",
        "FishingPressureUnits": "Year-1",
        "ConfidenceIntervalDefinition": f"{facts.level}%" if has_interval else None,
        "NameSystemProducedFile": f"SPA Workbench {__version__}",
    }


def _of_a_year(facts: RunFacts, row: int, tonnes: float) -> dict[str, object]:
    """Each series that has a value in that row of the years, with the ends of any interval."""
    values: dict[str, object] = {}
    for key, name in ((key, name) for key, name in SERIES.items() if key in facts.series):
        series, scale = facts.series[key], 1.0 if key in ("recruitment", "mean_f") else tonnes
        low, high = (math.nan,) * 2 if series.interval is None else series.interval[:, row]
        by_tag = {f"Low_{name}": low, name: series.values[row], f"High_{name}": high}
        values |= {
            tag: float(scale * value) for tag, value in by_tag.items() if math.isfinite(value)
        }
    return values


def _retro_bias(facts: RunFacts) -> dict[str, object]:
    """Mohn's rho of the agreed F, of SSB and of recruits. Empty without a retrospective."""
    rho, peels = facts.mohn_rho, facts.run.peels
    if not (rho and peels) or peels.stand_in:
        return {}
    known = {key: value if math.isfinite(value) else None for key, value in rho.items()}
    return {
        "TerminalYear": facts.year,
        "RetroAssessment": len(peels.runs),
        "Fbarrho": known["mean_f"],
        "SSBrhoYear": "N",  # each rho is for a peel's last year of catch, not the year after
        "SSBrho": known["ssb"],
        "RecruitmentrhoYear": "N",
        "Recruitmentrho": known["recruitment"],
    }


def _faults(run: Assessment, fields: Mapping[str, object], has_bias: bool) -> list[str]:
    """What must be done before the file is right, and ICES's check will take it."""
    faults: list[str] = []
    if unit_mismatches(run.stock):
        faults.append("Its weights seem to be in different units. Correct the data first.")
    if not has_bias and run.fit:
        faults.append("ICES needs Mohn's rho for a stock of category 1. Run a retrospective.")
    elif not has_bias:
        faults.append(
            "ICES needs Mohn's rho for a stock of category 1. Use a fit, and run a retrospective."
        )
    if fields["StockSizeUnits"] is None:
        faults.append("ICES needs units. State those of the catch and of the weights.")
    return faults


def _add(parent: Element, fields: Mapping[str, object]) -> None:
    for name, value in fields.items():
        if value is not None:
            SubElement(parent, name).text = CONTROL.sub("", str(value))
