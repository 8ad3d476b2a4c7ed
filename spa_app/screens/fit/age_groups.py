"""Widgets for the ages that share a parameter."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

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
    """A choice of the ages that have a parameter, such as a power of catchability.

    `groups` has a parameter's number for each of `ages`, or -1 for none. Ages that already have
    one keep it, and ages that are added share the number `first`.
    """
    group_of_age = {
        age: group for age, group in zip(ages, groups or (), strict=False) if group >= 0
    }
    controls.several(
        f"{label} ages",
        shown,
        list(group_of_age),
        lambda chosen: change(
            tuple(group_of_age.get(age, first) if age in chosen else -1 for age in ages)
            if chosen
            else None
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
    """A choice of the ages at which a new group begins, among those `shown`.

    `groups` has a group's number for each of `ages`, counted from `first`. `usual` describes the
    grouping that holds when nothing is chosen.
    """
    neighbours = zip(ages[1:], pairwise(groups or ()), strict=False)
    cuts = [age for age, (previous, group) in neighbours if group != previous]
    controls.several(
        label,
        shown,
        [*shown[:1], *cuts] if groups else [],
        lambda chosen: change(
            tuple(first + n for n in accumulate(age in chosen for age in ages)) if chosen else None
        ),
        placeholder=usual,
    )
