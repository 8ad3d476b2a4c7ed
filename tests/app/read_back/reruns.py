"""Figures that set the run against other runs. Only N and F are taken from those."""

from dataclasses import replace

import numpy as np

from spa_core.run import assess_alone
from tests.app.read_back.forecast import Forecast
from tests.app.read_back.truth import Past


def revision(truth, base):
    """SSB in the base's last year and the advised catch: at first, by each cause, and at last."""
    run, earlier, row = truth.run, base.run, len(base.stock.years) - 1
    asked = earlier.settings.updated({"advice": None})
    with_new_catch = assess_alone(replace(run.stock, indices=earlier.stock.indices), asked)
    # An update clears these, as they were last year's (docs/annual-update.md).
    moved_on = replace(base.sheet, tac=None, intermediate_catch=None)
    steps = [base, Forecast(with_new_catch, moved_on), Forecast(run, moved_on), truth]
    values = np.array([[each.series["ssb"][row], each.decision[1].catch] for each in steps])
    causes = ["catch", "indices" if run.fit else "settings", "advice"]
    return values[0], dict(zip(causes, np.diff(values, axis=0), strict=True)), values[-1]


def change_in_ssb(truth, changes):
    """In the last year, if the run is made again with these settings."""
    other = assess_alone(truth.stock, truth.run.settings.updated({"advice": None, **changes}))
    return Past(other, truth.sheet).series["ssb"][-1] / truth.series["ssb"][-1] - 1
