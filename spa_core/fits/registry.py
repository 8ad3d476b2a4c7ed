"""Every fitting method, in the order in which they are offered."""

from spa_core.fits.adapt import AdaptFit
from spa_core.fits.least_squares import LeastSquaresFit
from spa_core.fits.method import Method
from spa_core.fits.regression import RegressionFit
from spa_core.fits.separable.method import SeparableFit
from spa_core.fits.state_space.method import StateSpaceFit
from spa_core.fits.xsa.method import XsaFit

METHODS: tuple[type[Method], ...] = (
    RegressionFit,
    LeastSquaresFit,
    AdaptFit,
    XsaFit,
    SeparableFit,
    StateSpaceFit,
)
