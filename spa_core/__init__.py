"""Sequential population analysis on numpy arrays. The names below are the public interface."""

from spa_core.analysis_settings import (
    AdviceSettings,
    BootstrapSettings,
    DiagnosticSettings,
    RetrospectiveSettings,
)
from spa_core.assessing import assess
from spa_core.assessment import Assessment
from spa_core.decisions import Change, Decision
from spa_core.errors import InputError
from spa_core.fit_settings import (
    AdaptFit,
    IndexSplit,
    LeastSquaresFit,
    RegressionFit,
    SeparableFit,
    XsaFit,
)
from spa_core.index import Index
from spa_core.settings import LastYear, OldestAge, RegressionSettings, SecondArea, Settings, Subset
from spa_core.simulation import Simulation, simulate
from spa_core.step_settings import (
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
from spa_core.stock import Stock, Units
from spa_core.version import __version__

__all__ = [
    "AdaptFit",
    "AdviceSettings",
    "Assessment",
    "BootstrapSettings",
    "Cafsac",
    "CatchCurve",
    "Change",
    "CohortPR",
    "Decision",
    "DiagnosticSettings",
    "GearPR",
    "HistoricalPR",
    "Index",
    "IndexSplit",
    "InputError",
    "IterateFB",
    "LastYear",
    "LeastSquaresFit",
    "LinearPR",
    "MeanPattern",
    "OldestAge",
    "Paloheimo",
    "RecruitmentPR",
    "RegressionFit",
    "RegressionSettings",
    "RetrospectiveSettings",
    "SecondArea",
    "SeparableFit",
    "Settings",
    "Simulation",
    "Stock",
    "Subset",
    "SurveyPR",
    "Units",
    "XsaFit",
    "__version__",
    "assess",
    "simulate",
]
