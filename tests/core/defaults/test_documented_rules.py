"""Rules for the defaults that docs/methods.md and docs/upgrading.md state."""

from dataclasses import replace

import numpy as np

from spa_core import OldestAge, Settings, assess
from tests.helpers import exact_stock, fish_forward, said, stock_of


def test_format_1_guesses_at_a_plus_group_even_if_the_last_age_is_said_to_be_none():
    stock = stock_of([[100, 400, 300, 150, 60, 120]] * 8, plus_group=False)
    assert assess(stock, Settings(defaults=1)).settings.oldest_age.treatment == "plus_group"
    assert assess(stock, Settings(defaults=2)).settings.oldest_age.treatment == "true_age"


def test_format_1_takes_f_e_for_f_b_if_the_mean_of_younger_ages_drives_f_towards_zero():
    # Equal catches come from more fish at younger ages, so each F_B is below the next year's.
    stock = stock_of(np.full((30, 6), 100), plus_group=False)
    settings = assess(stock, Settings(defaults=1)).settings
    assert settings.oldest_age.ratio is None and settings.oldest_age.f == settings.last_year.f


def test_among_many_ages_f_has_levelled_off_at_70_percent_of_the_older_ages():
    # As a share of the mean of the older ages, F is 60% at age 9, 76% at 10 and 80% at 11.
    selection = [0.02, 0.03, 0.05, 0.08, 0.12, 0.18, 0.25, 0.35, 0.5, 0.68, 0.8, 1.0]
    f = np.tile(0.8 * np.array(selection), (24, 1))
    _, catch = fish_forward(f, 0.2, np.full(24, 1e5), 1e5 * np.exp(-0.3 * np.arange(12)))
    settings = Settings(defaults=2, m=0.2, oldest_age=OldestAge(f=0.8))
    assert assess(stock_of(catch, plus_group=False), settings).settings.fully_recruited == (10, 11)


def test_the_note_on_the_start_names_up_to_three_indices_and_counts_more():
    stock, names = exact_stock(), ("Spring", "Summer", "Autumn", "Winter")
    indices = tuple(replace(stock.indices[0], name=name) for name in names)
    assert said(assess(replace(stock, indices=indices[:3])), "tuned to", *names[:3])
    assert said(assess(replace(stock, indices=indices)), "tuned to", "4 series")
