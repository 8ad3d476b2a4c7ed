"""Where a table gets its role: from its names, type code, place and values together."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from spa_core.numerics.arrays import Array, known_mean, positive
from spa_core.validation import MAX_M
from spa_io.options import ROLE_TITLES, Role
from spa_io.roles.naming import VAGUE, Share, names_other_measure, role_from_name, words
from spa_io.roles.part import Evidence, Part
from spa_io.roles.rounding import ROUNDING
from spa_io.tables.table import Table

# What each kind of clue counts for. A name and a code that agree outweigh a place in a list.
DECISIVE, PLACE, NAME, TITLE, CODE, FAINT = 12.0, 5.0, 4.0, 2.5, 2.0, 1.0
UNLIKELY = 0.25  # multiplies the clues for a role that the values contradict
CLOSE = 0.85  # a second reading with this share of the best one's score is asked about


@dataclass(frozen=True)
class Clue:
    """One sign of a table's role. `weight` is what it adds to that role's score."""

    role: Role | None
    share: Share
    evidence: Evidence
    weight: float


def name_clue(name: str, table: Table | None, evidence: Evidence, weight: float) -> list[Clue]:
    """What a name says of a table of this shape, if anything."""
    if (named := role_from_name(name)) is None:
        return []
    role: Role | None = named[0]
    if table is not None:
        in_other_unit = role == "catch" and table.is_matrix and names_other_measure(name)
        role = None if in_other_unit else _for_shape(named[0], table)
    vague = re.fullmatch(VAGUE, words(name)) and weight < DECISIVE
    return [Clue(role, named[1], evidence, weight / 2 if vague else weight)]


def weighed(part: Part, clues: Iterable[Clue]) -> Part:
    """The part in its likeliest role, with any `rival` that comes close."""
    clues, table = list(clues), part.table
    if not clues:
        return part
    if table is not None and clues[0].role == "index" and like_weights(table):
        clues.append(Clue("stock_weight", "", Evidence.NONE, NAME * UNLIKELY))
    scores = {
        role: sum(clue.weight for clue in clues if clue.role == role)
        * (UNLIKELY if table and values_contradict(role, table) else 1)
        for role in dict.fromkeys(clue.role for clue in clues)
    }
    best, *others = sorted(scores, key=lambda role: -scores[role])
    if table and scores[best] < FAINT and values_contradict(best, table):
        title = ROLE_TITLES[best or "unused"].lower()
        return replace(part, role="unused", remark=f"its values are unlike {title}")
    strongest = max((clue for clue in clues if clue.role == best), key=lambda clue: clue.weight)
    sure = (clue for clue in clues if clue.role == best and clue.evidence > Evidence.CAPTION)
    share = strongest.share or next((clue.share for clue in sure if clue.share), "")
    close = [
        role for role in others if role and best and table and scores[role] >= CLOSE * scores[best]
    ]
    if table and best and best != "catch" and values_contradict(best, table) and not close:
        note = (
            f"{part.name} is read as {ROLE_TITLES[best].lower()}, though its values are "
            "unlike that. Check its role."
        )
        table = table.noted(note)
    rival = close[0] if close else None
    return replace(
        part, role=best, share=share, evidence=strongest.evidence, table=table, rival=rival
    )


def values_contradict(role: Role | None, table: Table) -> bool:
    """Whether the range, shape or sums of the values speak against a role."""
    known = table.values[table.values >= 0]
    if not known.size or table.samples:
        return False
    by_age = (
        known_mean(positive(table.values), axis=0) if table.is_matrix else positive(table.values)
    )
    by_age = by_age[by_age > 0] if table.ages else np.ones(1)
    rise = by_age[-1] / by_age[0] if len(by_age) > 2 else 1.0  # from the youngest age to the oldest
    if role == "catch":
        return table.is_matrix and rows_sum_to_a_whole(table.values)
    if role == "index":
        return like_weights(table)
    if role in ("prop_f", "prop_m"):
        return bool(known.max() > ROUNDING or (rise > 3 and _median_yearly_change(table) > 0))
    if role == "natural_mortality":
        return bool(known.max() > MAX_M or (rise > 2 and _median_yearly_change(table) > 0))
    if role == "maturity":
        return bool(known.max() > 100 * ROUNDING or rise < 0.5)
    if role and role.endswith("_weight"):  # old fish are not far lighter than younger ones
        return bool(len(by_age) > 2 and by_age[-1] < by_age.max() / 5)
    return False


def like_weights(table: Table) -> bool:
    """Whether the values look like weights at age.

    Weights grow with age and vary little between years, whereas a survey's year classes come and
    go.
    """
    if not table.is_matrix or min(table.values.shape) < 4:
        return False
    steps = np.diff(np.log(positive(table.values)), axis=1)
    steps = steps[np.isfinite(steps)]
    return (
        steps.size > 11 and bool((steps > 0).mean() > 0.9) and _median_yearly_change(table) < 0.12
    )


def _median_yearly_change(table: Table) -> float:
    """The median change of a cell between years, in logs. 0 if there is none to measure."""
    if not table.is_matrix:
        return 0.0
    steps = np.abs(np.diff(np.log(positive(table.values)), axis=0))
    steps = steps[np.isfinite(steps)]
    return float(np.median(steps)) if steps.size else 0.0


def _for_shape(role: Role, table: Table) -> Role | None:
    """The role that a name means for a table of this shape.

    'unused' if such a table cannot serve. None leaves the role open, as for effort by year and age.
    """
    if table.is_yearly:
        if role == "catch":
            return "landings"
        return "unused" if role in ("discards", "maturity") or role.endswith("_weight") else role
    if table.years is None:
        needs_years = role in ("catch", "discards", "landings", "effort", "cpue", "index")
        return "unused" if needs_years else role
    if role == "cpue":
        return "index"
    return None if role in ("landings", "effort") else role


def rows_sum_to_a_whole(table: Array) -> bool:
    """Whether every year of a table of shape (year, age) sums to about 1, or to about 100."""
    totals = np.nansum(table, axis=-1)
    totals = totals[totals > 0]
    return totals.size > 1 and any(np.allclose(totals, whole, rtol=0.03) for whole in (1, 100))
