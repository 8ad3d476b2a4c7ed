"""A bootstrap of a fit's residuals, with optional error in the catch and in M."""

from collections import Counter

import numpy as np

from spa_core.assessment import Assessment, manual_model_of
from spa_core.diagnostics.refits import rule_of
from spa_core.errors import InputError
from spa_core.numerics.noise import lognormal
from spa_core.numerics.progress import Progress, no_progress
from spa_core.results.intervals import Bootstrap
from spa_core.results.summary import headline_series, next_year_numbers, summarise
from spa_core.settings.analyses import BootstrapSettings
from spa_core.validation import not_none
from spa_core.vpa.cohorts import Cohorts

BATCH_CELLS, BATCH_OBSERVATIONS = 600_000, 3_000_000  # which bound its memory


def bootstrap(
    run: Assessment, options: BootstrapSettings, progress: Progress = no_progress
) -> Bootstrap:
    method, model = rule_of(run), manual_model_of(run)
    rng, catch = np.random.default_rng(options.seed), run.stock.catch
    room = min(
        BATCH_CELLS // catch.size, BATCH_OBSERVATIONS // (not_none(run.fit).observations or 1)
    )
    size = int(np.clip(room, 1, method.most_refits))
    batches, failures = [], Counter[str]()
    for done in range(0, options.replicates, size):
        progress(done / options.replicates)
        count, data = min(size, options.replicates - done), {}
        if options.catch_cv:
            data["catch"] = catch * lognormal(rng, options.catch_cv, (count, *catch.shape))
        if options.m_cv:
            data["m_scale"] = lognormal(rng, options.m_cv, (count, 1, 1))
        refits = not_none(run.refit)(rng, count, data)
        failures.update(filter(None, refits.trouble))
        kept = np.array(refits.trouble) == ""
        series = headline_series(summarise(model, refits.cohorts))
        series["last_year_f"] = (
            series["mean_f"][:, -1] if refits.last_year_f is None else refits.last_year_f
        )
        series["survivors"] = next_year_numbers(model, refits.cohorts)
        series["n"] = refits.cohorts.n.astype(np.float32)
        series["f"] = refits.cohorts.f.astype(np.float32)
        batches.append({key: values[kept] for key, values in series.items()})
    merged = {key: np.concatenate([batch[key] for batch in batches]) for key in batches[0]}
    if not len(merged["last_year_f"]):
        raise InputError(f"Every bootstrap replicate failed: they {' or '.join(failures)}.")
    return Bootstrap(
        estimate=headline_series(run.summary),
        last_year_f=merged.pop("last_year_f"),
        survivors=merged.pop("survivors"),
        cohorts=Cohorts(merged.pop("n"), merged.pop("f"), run.m),
        series=merged,
        failures=dict(failures),
    )
