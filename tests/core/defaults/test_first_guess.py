"""Settings made from the data."""

from spa_core.model import prepare
from tests.helpers import exact_stock


def test_the_catch_curve_of_a_steady_stock_gives_its_f():
    stock = exact_stock(f=0.47, m=0.31, recruitment_cv=0)
    settings = prepare(stock).settings
    peak = stock.ages[stock.catch[-1].argmax()]
    assert settings.fully_recruited == (peak + 1, peak + 3)
    assert settings.last_year.f == 0.47
