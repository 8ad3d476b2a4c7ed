"""The names of things in both languages. They are not taken from the catalogue, which may err."""

from tests.app.read_back.reading import Text, exact

POINTS = ("f_target", "f_limit", "b_limit", "b_trigger")
TITLES = {
    "ices": [("FMSY", "FRMD"), ("Flim",), ("Blim",), ("MSY Btrigger", "Btrigger RMD")],
    "dfo": [
        ("Removal reference", "Taux d’exploitation de référence"),
        ("Limit F", "F limite"),
        ("LRP", "PRL"),
        ("USR", "PRS"),
    ],
    None: [
        ("Target F", "F cible"),
        ("Limit F", "F limite"),
        ("Limit biomass", "Biomasse limite"),
        ("Trigger biomass", "Biomasse de déclenchement"),
    ],
}
IN_A_SENTENCE = {
    "ices": TITLES["ices"],
    "dfo": [
        ("the removal reference", "le taux d’exploitation de référence"),
        ("the limit F", "le F limite"),
        ("the limit reference point (LRP)", "le point de référence limite (PRL)"),
        ("the upper stock reference (USR)", "le point de référence supérieur (PRS)"),
    ],
    None: [
        ("the target F", "le F cible"),
        ("the limit F", "le F limite"),
        ("the limit biomass", "la biomasse limite"),
        ("the trigger biomass", "la biomasse de déclenchement"),
    ],
}
RULES = {
    "ices": ("MSY approach", "Approche du RMD"),
    "dfo": ("Precautionary approach", "Approche de précaution"),
    None: ("The rule", "La règle"),
}
ROWS = {
    "none": Text("No fishing", "Aucune pêche"),
    "status_quo": Text("Status quo", "Statu quo"),
    "F0.1": Text("F0.1", "F0,1"),
    "Fmax": Text("Fmax"),
    "F40%SPR": Text("F40%SPR", "F40 % RPR"),
    "Fmed": Text("Fmed", "Fméd"),
    "tac_less": Text("TAC −15%", "TAC −15 %"),
    "tac_same": Text("TAC unchanged", "TAC inchangé"),
    "tac_more": Text("TAC +15%", "TAC +15 %"),
    "f_pa": Text("Fpa"),
    "b_pa": Text("SSB = Bpa", "BSR = Bpa"),
    "stable": Text("Stable SSB", "BSR stable"),
}


def title(sheet, point):
    return Text(*TITLES[sheet.framework][POINTS.index(point)])


def named(sheet, point):
    return Text(*IN_A_SENTENCE[sheet.framework][POINTS.index(point)])


def span(values):
    return Text("#–#", None, values[0], values[-1])


def ages_of_f(truth):
    ages = Text("ages ", "âges ") + span(truth.sheet.f_ages)
    return ages + Text(", weighted", ", avec pondération") if truth.weighted else ages


def interval(truth):
    return Text(f"{truth.level}% interval", f"intervalle à {truth.level} %")


def mass(stock):
    return {"fish": "kg", "thousands": "t"}[stock.units.catch]


def count(stock):
    return Text(stock.units.catch, {"fish": "poissons", "thousands": "milliers"}[stock.units.catch])


def overruling(truth):
    """What follows the name of the rule, if something other than the ramp decides."""
    sheet, (rule, row) = truth.sheet, truth.decision
    if rule == "ramp":
        return Text("")
    if rule != "rebuild":
        share = sheet.tac_limit_up if rule == "tac_up" else -sheet.tac_limit_down
        return Text(": held to TAC #", " : limitée au TAC #", exact(share, is_share=True))
    limit = title(sheet, "b_limit")
    if row.catch:
        return Text(": rebuilding to ", " : rétablissement au seuil (") + limit + Text("", ")")
    start = Text(": no catch, as ", " : aucune prise, le seuil (")
    return start + limit + Text(" is out of reach", ") étant hors d’atteinte")


def scenario_name(truth, key):
    rule = Text(*RULES[truth.sheet.framework])
    if key == "advised":
        return rule + overruling(truth)
    if key == "ramp":
        return rule + Text(": the ramp alone", " : la rampe seule")
    if key in POINTS[2:]:
        return Text("SSB = ", "BSR = ") + title(truth.sheet, key)
    return title(truth.sheet, key) if key in POINTS else ROWS[key]
