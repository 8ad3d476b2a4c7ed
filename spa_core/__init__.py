"""Sequential population analysis on numpy arrays. The names below are the public interface."""

from spa_core.assess import assess
from spa_core.assessment import Assessment
from spa_core.data.index import Index
from spa_core.data.stock import Stock, Units
from spa_core.data.subset import Subset
from spa_core.errors import InputError
from spa_core.fits.adapt import AdaptFit
from spa_core.fits.least_squares import LeastSquaresFit
from spa_core.fits.observations import IndexSplit
from spa_core.fits.regression import RegressionFit
from spa_core.fits.separable.method import SeparableFit
from spa_core.fits.state_space.method import StateSpaceFit
from spa_core.fits.state_space.options import CatchScale, ExtraSd, FixedParameter, SurveyOptions
from spa_core.fits.xsa.method import XsaFit
from spa_core.lab.simulation import Simulation, simulate
from spa_core.settings.analyses import (
    AdviceSettings,
    AdviceYear,
    BootstrapSettings,
    DiagnosticSettings,
    LongTermSettings,
    RetrospectiveSettings,
    SheetSettings,
)
from spa_core.settings.blocks import Block
from spa_core.settings.decisions import Change, Decision
from spa_core.settings.outlook import OutlookSettings
from spa_core.settings.sections import LastYear, OldestAge, RegressionSettings, SecondArea, Settings
from spa_core.settings.steps import (
    Cafsac,
    CatchCurve,
    CohortPR,
    GearPR,
    HistoricalPR,
    IterateFB,
    LinearPR,
    MeanPattern,
    Paloheimo,
    RecruitmentPR,
    SurveyPR,
)
from spa_core.version import __version__

__all__ = [
    "AdaptFit",
    "AdviceSettings",
    "AdviceYear",
    "Assessment",
    "Block",
    "BootstrapSettings",
    "Cafsac",
    "CatchCurve",
    "CatchScale",
    "Change",
    "CohortPR",
    "Decision",
    "DiagnosticSettings",
    "ExtraSd",
    "FixedParameter",
    "GearPR",
    "HistoricalPR",
    "Index",
    "IndexSplit",
    "InputError",
    "IterateFB",
    "LastYear",
    "LeastSquaresFit",
    "LinearPR",
    "LongTermSettings",
    "MeanPattern",
    "OldestAge",
    "OutlookSettings",
    "Paloheimo",
    "RecruitmentPR",
    "RegressionFit",
    "RegressionSettings",
    "RetrospectiveSettings",
    "SecondArea",
    "SeparableFit",
    "Settings",
    "SheetSettings",
    "Simulation",
    "StateSpaceFit",
    "Stock",
    "Subset",
    "SurveyOptions",
    "SurveyPR",
    "Units",
    "XsaFit",
    "__version__",
    "assess",
    "simulate",
]
