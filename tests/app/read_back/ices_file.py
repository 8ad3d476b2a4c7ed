"""What each element of the file for ICES's graphs must hold."""

from xml.etree.ElementTree import fromstring

from spa_core import __version__
from tests.app.read_back.reading import PRECISION

MODEL_NAMES = {"xsa": "XSA", "state_space": "SAM"}


def expected_elements(truth):
    """A list of tags and values, in which a value may be such a list."""
    run, stock, sheet = truth.run, truth.stock, truth.sheet
    tonnes, unit = {"fish": (1e-3, "N"), "thousands": (1, "NE3")}[stock.units.catch]
    fields = {
        "AssessmentYear": stock.years[-1] + 1,
        "StockCategory": 1,
        "Purpose": "Advice",
        "ModelType": "A",
        "ModelName": run.fit and MODEL_NAMES.get(run.settings.fit.method),
    }
    if sheet.framework == "ices":
        fields["FMSY"] = sheet.f_target
        fields |= {"MSYBtrigger": tonnes * sheet.b_trigger, "Blim": tonnes * sheet.b_limit}
        fields |= {"Bpa": sheet.b_pa and tonnes * sheet.b_pa, "Fpa": sheet.f_pa}
    fields |= {
        "Fage": "{}-{}".format(*sheet.f_ages),
        "RecruitmentAge": stock.ages[0],
        "CatchesLandingsUnits": "t",
        "RecruitmentDescription": "Recruitment",
        "RecruitmentUnits": unit,
        "StockSizeDescription": "SSB",
        "StockSizeUnits": "t",
        "FishingPressureDescription": "F, weighted" if truth.weighted else "F",
        "FishingPressureUnits": "Year-1",
        "ConfidenceIntervalDefinition": f"{truth.level}%" if truth.intervals else None,
        "NameSystemProducedFile": f"SPA Workbench {__version__}",
    }
    elements = [(tag, value) for tag, value in fields.items() if value is not None]
    series = {
        "Recruitment": ("recruits", 1),
        "TBiomass": ("biomass", tonnes),
        "StockSize": ("ssb", tonnes),
        "Catches": ("catch", tonnes),
        "Landings": ("landings", tonnes),
        "Discards": ("discards", tonnes),
        "FishingPressure": ("f", 1),
    }
    for row, year in enumerate(stock.years):
        of_the_year = [("Year", year)]
        for tag, (key, scale) in series.items():
            low, high = truth.intervals.get(key, (None, None))
            parts = {f"Low_{tag}": low, tag: truth.series.get(key), f"High_{tag}": high}
            of_the_year += ((k, scale * v[row]) for k, v in parts.items() if v is not None)
        elements.append(("Fish_Data", of_the_year))
    if run.peels and not run.peels.stand_in:
        bias = {
            "TerminalYear": stock.years[-1],
            "RetroAssessment": len(run.peels.runs),
            "Fbarrho": truth.rho("f"),
            "SSBrhoYear": "N",
            "SSBrho": truth.rho("ssb"),
            "RecruitmentrhoYear": "N",
            "Recruitmentrho": truth.rho("recruits"),
        }
        elements.append(("Assessment_retro-bias", list(bias.items())))
    return elements


def ices_faults(xml, truth):
    return element_faults(fromstring(xml), expected_elements(truth))


def element_faults(parent, expected):
    if (tags := [child.tag for child in parent]) != (wanted := [tag for tag, _ in expected]):
        yield f"{parent.tag} holds {tags}, not {wanted}"
        return
    for child, (tag, value) in zip(parent, expected, strict=True):
        if isinstance(value, list):
            yield from element_faults(child, value)
        elif not is_same(child.text, value):
            yield f"{tag} of {parent.findtext('Year', parent.tag)} is {child.text}, not {value}"


def is_same(text, value):
    if isinstance(value, str):
        return text == value
    return abs(float(text) - value) <= PRECISION * abs(value)
