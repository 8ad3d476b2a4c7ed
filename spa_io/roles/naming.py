"""What a table probably holds, from the name of its file, sheet, column or slot."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import takewhile
from typing import Literal, TypeAlias

from spa_core.data.stock import CatchUnit, WeightUnit
from spa_io.cells.labels import plain
from spa_io.options import Role

# Which part of the catch a table of numbers or weights describes; "" when it does not say.
Share: TypeAlias = Literal["", "total", "landings", "discards"]

WEIGHT = r"(weight|wts?\b|\bwt|\bwgt|poids|peso|gewicht|\bwaa\b)"
SHORT_WEIGHT = r"(wts?|wgts?|wght|waa)\b"  # after an initial, as in swt
INDEX = r"survey|\bindex|indices|\bidx\b|\btun(ing)?\b|\bi?bts\b|acoustic|releve|campagne"
# Words for a statistical spread: a column of these is an index's precision, and no index.
SPREAD = (
    r"\b(cvs?|se|sem|sd|std\w*|stdev|sigma|errors?|deviation|var|variance|lower|upper"
    r"|low|high|limits?|[lu]c[il]|ci|[lu] 9\d)\b"
)
# A column beside an index that tells how it was measured. 'Mean per tow' is the index itself.
BESIDE_AN_INDEX = (
    r"^(n|precision|err|lwr|upr|lo|hi|min|max|ess|q (0\d+|9\d+|2 5))$"
    r"|^((n|no|nb|num|number|valid) )?(of )?(tows|hauls|sets|stations|samples)$"
)
NOT_NUMBERS = r"\b(t|tonnes?|tons?|biomass|percent\w*|pct|prop|proportions?|shares?|composition)\b"
NUMBERS = r"\b(numbers?|nos?|nombres?|thousands|millions|000 ?s?)\b"
OUTDATED = r"\b(old|older|previous|prev|trial|test|copy|alt|alternative|backup|bak|sens\w*|draft)\b"
CATCH_TITLE = re.compile(
    r"\b(?:total|catch\w*|landings?|numbers?|canum|lanum|catage|caa|cn)\b", re.IGNORECASE
)
# Names that say too little to outweigh another clue.
VAGUE = r"(mean )?(weights?|wts?|waa|mortality|m)( at age)?"
RESULTS = (
    r"^(n|f|z|naa|faa|[nf] ?matrix|[nf] ?at ?age|stock n|harvest|avef|ave f|fbar|mean f|fec|spwn"
    r"|summary|regressions|log|survivors|settings|notes|recruit\w*)$"
    r"|abundance$|(fishing|total) mortality"
    r"|mortalite (totale|par peche)|(stock|population) numbers|stock size"
    r"|residual|fitted|predicted"
)
LANDED_SHARE = r"land\w* ?frac|\blanded (share|prop)|\b(frac\w*|share|prop\w*) landed"
# What a table measures comes before where it is from, so 'survey weight at age' is weights; and
# whole words come before abbreviations. The first pattern that matches gives the name's reading.
PATTERNS: list[tuple[str, Role, Share]] = [
    (r"^index \d+ (?!.* weights$)", "index", ""),
    (r"^discard share$", "discard_share", ""),
    (LANDED_SHARE, "discard_share", "landings"),
    (r"^true n$", "true_n", ""),
    (r"^true f$", "true_f", ""),
    (r"^stored n$", "stored_n", ""),
    (r"^stored f$", "stored_f", ""),
    (r"^catch fit weight$", "catch_fit_weight", ""),
    (r"gear selection|selection by gear", "gear_selection", ""),
    (r"gear catch|catch by gear", "gear_catch", ""),
    (r"second area|catch area b$", "second_area_catch", ""),
    (r"(^|catch ?\w* |canum )(season|quarter|q) \d+$", "season_catch", ""),
    (
        rf"({INDEX}).*(weights$|{SPREAD}|residual|fitted|predicted)|^{SPREAD}( ci| \d+)?$",
        "unused",
        "",
    ),
    (r"(length|longueur|talla)s? (at|by|a l|par) age|mean length", "unused", ""),
    (rf"({INDEX}).*matur|matur.*({INDEX})", "maturity", ""),
    (
        rf"^(?!.*{NUMBERS}|.* per )(?=.*({INDEX})).*(mean {WEIGHT}|{WEIGHT}s? (at|by) age|\bwaa\b)",
        "stock_weight",
        "",
    ),
    (r"^index\b", "index", ""),
    (r"[cl]pue|catch ?rate|\bpue\b|catch per\b", "cpue", ""),
    (r"effort|esfuerzo|\bhours\b", "effort", ""),
    (INDEX, "index", ""),
    (RESULTS, "unused", ""),
    (r"fprop|prop ?f\b|harvest spwn|\bf before", "prop_f", ""),
    (r"mprop|prop ?m\b|\bm spwn|\bm before", "prop_m", ""),
    (r"matur|matprop|propmat|matage|\bogive\b|madurez", "maturity", ""),
    (r"nat\w* ?mor|mortalit", "natural_mortality", ""),
    (rf"disc.*{WEIGHT}|{WEIGHT}.*disc|wedis|\bwedi\b|wdisc", "discard_weight", "discards"),
    (rf"land.*{WEIGHT}|{WEIGHT}.*land|weland|\bwela\b|wland", "catch_weight", "landings"),
    (rf"^spawning {WEIGHT}", "spawning_weight", ""),
    (rf"(stock|ssb).*{WEIGHT}|{WEIGHT}.*(stock|ssb)|wstock", "stock_weight", ""),
    (rf"catch.*{WEIGHT}|{WEIGHT}.*catch|weca|wcatch", "catch_weight", "total"),
    (rf"(^s |\bs|\b(st|stk|pop|population) ?){SHORT_WEIGHT}", "stock_weight", ""),
    (rf"(^d |\bd){SHORT_WEIGHT}", "discard_weight", "discards"),
    (rf"(^l |\bl){SHORT_WEIGHT}", "catch_weight", "landings"),
    (rf"(^c |\bc){SHORT_WEIGHT}", "catch_weight", "total"),
    (WEIGHT, "catch_weight", ""),
    (r"discard|dis?num|datage|\bdaa\b|rejets", "discards", "discards"),
    (r"caton|laton|\byield\b", "landings", ""),
    (r"landing|lanum|latage|\blaa\b|debarq", "catch", "landings"),
    (r"catch|canum|catage|\b(caa|cnaa)\b|captur|prises|fangst", "catch", ""),
    (r"\bpf\b", "prop_f", ""),
    (r"\bpm\b", "prop_m", ""),
    (r"\b(mat|mo|maa)\b", "maturity", ""),
    (r"\b(dw|wd)\b", "discard_weight", "discards"),
    (r"\b(lw|wl)\b", "catch_weight", "landings"),
    (r"\b(cw|wc)\b", "catch_weight", "total"),
    (r"\bdno?\b", "discards", "discards"),
    (r"\bla\b", "landings", ""),
    (r"\blno?\b", "catch", "landings"),
    (r"\bc(n|no|num)\b", "catch", ""),
    (r"\b(sw|ws|west)\b", "stock_weight", ""),
    (r"\b(nm|m)\b", "natural_mortality", ""),
    (r"\blf\b", "discard_share", "landings"),
    (r"\bfleet\b", "index", ""),
]


def words(name: str) -> str:
    """'catchAtAge2020' as 'catch at age 2020'."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=\d)(?=[A-Za-z])|(?<=[A-Za-z])(?=\d)", " ", name[:300])
    return " ".join(re.sub(r"[\W_]+", " ", plain(spaced).replace("%", " percent ")).split())


def shared_start(names: Sequence[str]) -> str:
    alike = takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    return "".join(letters[0] for letters in alike)


def told_apart(names: Iterable[str]) -> Iterator[str]:
    """A name that repeats becomes 'name (2)', and so on."""
    seen = Counter[str]()
    for name in names:
        seen[name] += 1
        yield name if seen[name] == 1 else f"{name} ({seen[name]})"


def role_from_name(name: str) -> tuple[Role, Share] | None:
    text = words(name)
    return next(((role, share) for rule, role, share in PATTERNS if re.search(rule, text)), None)


def names_outdated(name: str) -> bool:
    return re.search(OUTDATED, words(name)) is not None


def names_other_measure(name: str) -> bool:
    """Whether it calls the catch tonnes or shares, and not numbers."""
    text = words(name)
    return bool(re.search(NOT_NUMBERS, text)) and not re.search(NUMBERS, text)


def stock_in_title(title: str) -> str:
    """The stock's name in the title of a catch: 'Saithe 3a46' in 'Saithe 3a46 - Catch Numbers'."""
    if (named := role_from_name(title)) and named[0] != "catch":
        return ""  # copied from another file
    return CATCH_TITLE.split(title)[0].strip(" -–:,;.(_")


def catch_unit(caption: str) -> CatchUnit:
    text = plain(caption)
    if re.search(r"millions?\b|10\^6", text):
        return "millions"
    return (
        "thousands" if re.search(r"thous|millier|\b1,?000\b|'000|10\^3|10³|10\*\*-3", text) else ""
    )


def weight_unit(caption: str) -> WeightUnit:
    text = words(caption)
    if re.search(r"\bkg\b|kilo", text):
        return "kg"
    return "g" if re.search(r"\b(g|grams?|grammes?)\b", text) else ""
