"""What a table probably holds, from the name of its file, sheet, column or slot."""

import re
from typing import Literal, TypeAlias

from spa_core.stock import CatchUnit, WeightUnit
from spa_io.labels import plain
from spa_io.options import Role

# Which part of the catch a table of numbers or weights describes; "" when it does not say.
Share: TypeAlias = Literal["", "total", "landings", "discards"]

WEIGHT = r"(weight|\bwts?\b|\bwgt|poids|peso|gewicht|\bwaa\b)"
RESULTS = (
    r"^(n|f|z|naa|faa|[nf] ?matrix|[nf] ?at ?age|stock n|harvest|avef|fbar|mean f|fec|spwn|lf"
    r"|summary|survivors|settings|notes|recruit\w*)$|abundance$|fishing mortality|stock numbers"
    r"|land ?frac|residual|fitted|predicted|^index .* weights$|\b(cv|se|sd)$"
)
# The first pattern that matches decides.
PATTERNS: list[tuple[str, Role, Share]] = [
    (r"^index \d+ (?!.* weights$)", "index", ""),
    (r"^true n$", "true_n", ""),
    (r"^true f$", "true_f", ""),
    (r"gear selection|selection by gear", "gear_selection", ""),
    (r"gear catch|catch by gear", "gear_catch", ""),
    (r"second area|catch area b$", "second_area_catch", ""),
    (r"(^|catch ?\w* |canum )(season|quarter|q) ?\d+$", "season_catch", ""),
    (RESULTS, "unused", ""),
    (r"^index\b", "index", ""),
    (r"[cl]pue|catch ?rate|\bpue\b|catch per", "cpue", ""),
    (r"effort|esfuerzo|\bhours\b", "effort", ""),
    (r"survey|\bindex|indices|\bidx\b|tuning|ibts|acoustic|releve|campagne", "index", ""),
    (r"fprop|prop f|\bpf\b|harvest spwn|\bf before", "prop_f", ""),
    (r"mprop|prop m\b|\bpm\b|\bm spwn|\bm before", "prop_m", ""),
    (r"matur|matprop|\b(mat|mo|maa|ogive)\b|madurez", "maturity", ""),
    (r"nat\w* ?mor|mortalit|\bnm\b|^m\b|\bm$", "natural_mortality", ""),
    (rf"disc.*{WEIGHT}|{WEIGHT}.*disc|wedis|wdisc|\b(dw|wd)\b", "discard_weight", "discards"),
    (rf"land.*{WEIGHT}|{WEIGHT}.*land|weland|wland|\b(lw|wl)\b", "catch_weight", "landings"),
    (rf"stock.*{WEIGHT}|{WEIGHT}.*stock|\bwest$|wstock|\b(sw|ws)\b", "stock_weight", ""),
    (rf"catch.*{WEIGHT}|{WEIGHT}.*catch|weca|wcatch|\b(cw|wc)\b", "catch_weight", "total"),
    (WEIGHT, "catch_weight", ""),
    (r"discard|disnum|datage|\b(daa|dn)\b|rejets", "discards", "discards"),
    (r"caton|laton|\b(la|yield)\b", "landings", ""),
    (r"landing|lanum|latage|\b(laa|ln)\b|debarq", "catch", "landings"),
    (r"catch|canum|catage|\b(caa|cn|cnaa)\b|captur|prises|fangst", "catch", ""),
]


def words(name: str) -> str:
    """'catchAtAge_2020' as 'catch at age 2020'."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=\d)(?=[A-Za-z])", " ", name[:300])
    return " ".join(re.sub(r"[\W_]+", " ", plain(spaced)).split())


def role_from_name(name: str) -> tuple[Role, Share] | None:
    text = words(name)
    return next(((role, share) for rule, role, share in PATTERNS if re.search(rule, text)), None)


def catch_unit(caption: str) -> CatchUnit:
    text = plain(caption)
    if re.search(r"millions?\b|10\^6", text):
        return "millions"
    return "thousands" if re.search(r"thous|millier|\b1,?000\b|'000|10\^3", text) else ""


def weight_unit(caption: str) -> WeightUnit:
    text = words(caption)
    if re.search(r"\bkg\b|kilo", text):
        return "kg"
    return "g" if re.search(r"\b(g|grams?|grammes?)\b", text) else ""
