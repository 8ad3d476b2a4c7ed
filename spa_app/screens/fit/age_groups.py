"""Widgets for the ages that share a parameter."""

from collections.abc import Sequence
from itertools import accumulate

from spa_app.ui import controls
from spa_core.fits.state_space.options import Groups


def ages_that(
    label: str,
    ages: Sequence[int],
    shown: Sequence[int],
    groups: Groups,
    change: controls.OnChange,
    first: int,
    whose: str = "",
) -> None:
    """Ages that have a parameter keep it. New ones share one."""
    own = {age: group for age, group in zip(ages, groups or (), strict=False) if group >= 0}
    controls.several(
        f"{label} ages",
        shown,
        list(own),
        lambda chosen: change(
            tuple(own.get(a, first) if a in chosen else -1 for a in ages) if chosen else None
        ),
        key=f"{label} {whose}",
    )


def age_groups(
    label: str,
    ages: Sequence[int],
    shown: Sequence[int],
    groups: Groups,
    change: controls.OnChange,
    usual: str,
    first: int = 0,
) -> None:
    """As the ages at which a new group begins."""
    cuts = [
        age for age, a, b in zip(ages[1:], groups or (), (groups or ())[1:], strict=False) if a != b
    ]
    controls.several(
        label,
        shown,
        [*shown[:1], *cuts] if groups else [],
        lambda chosen: change(
            tuple(first + n for n in accumulate(age in chosen for age in ages)) if chosen else None
        ),
        placeholder=usual,
    )
