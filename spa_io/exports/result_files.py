"""The files that hold an assessment's results."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from spa_core import Assessment, Stock, __version__
from spa_core.advice.long_term.simulation import POINT_TITLES, LongTerm
from spa_core.advice.options import Advice
from spa_core.advice.outlook.outcome import Outcome, Outlook
from spa_core.assessment import Remedies, kind_of, rho_of
from spa_core.data.checks import data_warnings
from spa_core.diagnostics.remedies import KINDS
from spa_core.facts import RunFacts
from spa_core.numerics.arrays import span_of
from spa_core.results.intervals import percentiles_of
from spa_core.settings.sections import interval_level
from spa_core.validation import not_none
from spa_io.exports.result_tables import result_tables, tidy_table
from spa_io.exports.sag import SAG_FILE, sag_file
from spa_io.sources.disk import RESULTS_FILE, results_in
from spa_io.sources.text import encode
from spa_io.sources.writing import sole_writer, write_files
from spa_io.stored.settings_file import SETTINGS_FILE, settings_text
from spa_io.stored.stock_folder import checksum
from spa_io.tables.writing import Rows, csv_bytes


def write_results(run: Assessment, folder: str | Path) -> None:
    """Write N.csv, F.csv, the other tables, results.json and the settings that repeat the run.

    Parameters
    ----------
    run
        The result of `assess`.
    folder
        It is made if need be. Files of the same names in it are replaced.

    Raises
    ------
    InputError
        If any file cannot be written, or another program is writing there. None is written then.

    Examples
    --------
    >>> from pathlib import Path
    >>> from tempfile import TemporaryDirectory
    >>> from spa_core import assess
    >>> from spa_io import read_project, write_results
    >>> project = read_project("sample_data/haddock-1981")
    >>> with TemporaryDirectory() as folder:
    ...     write_results(assess(project.stock, project.settings), folder)
    ...     Path(folder, "N.csv").is_file()
    True
    """
    write_listed(result_files(run), Path(folder))


def write_listed(files: Mapping[str, bytes], folder: Path) -> None:
    """Write the files, with a results.json that also lists those left by earlier runs.

    That list keeps any result from being read as data when the folder is opened.
    """
    results = json.loads(files[RESULTS_FILE])
    with sole_writer(folder):
        earlier = (name for name in results_in(folder) if name != SETTINGS_FILE)
        ours = {*files, *(name for name in earlier if (folder / name).is_file())}
        results["other_files"] = sorted(ours - {*results["files"], RESULTS_FILE})
        write_files({**files, RESULTS_FILE: json_text(results).encode()}, folder)


def result_files(
    run: Assessment, more: Mapping[str, Rows] | None = None, texts: Mapping[str, str] | None = None
) -> dict[str, bytes]:
    """The content of each file, by name.

    `more` are further tables, by the stems of their files. `texts` are the user's for the report.
    """
    tables = result_tables(run) | {"tidy": tidy_table(run), **(more or {})}
    files = {f"{name}.csv": csv_bytes(rows) for name, rows in tables.items()}
    results = _results(run) | {"files": list(files)}
    if run.summary.ssb is not None:
        sag = sag_file(run, texts or {})
        files[SAG_FILE], results["notes"] = sag.xml, (*run.notes, *sag.notes)
    return files | {
        SETTINGS_FILE: encode(settings_text(run.settings)),
        RESULTS_FILE: json_text(results).encode(),
    }


def stock_description(stock: Stock) -> dict[str, Any]:
    """What `spa inspect` prints."""
    return {
        "name": stock.name,
        "years": stock.years,
        "ages": stock.ages,
        "plus_group": stock.plus_group,
        "catch": stock.catch.tolist(),
        "tables": list(stock.tables),
        "effort": list(stock.effort),
        "cpue": list(stock.cpue),
        "indices": [
            {
                "name": index.name,
                "years": span_of(index.years),
                "ages": span_of(index.ages),
                "by_age": index.by_age,
                "unit": index.unit,
                "timing": index.timing,
                "used": index.used,
            }
            for index in stock.indices
        ],
        "checksum": checksum(stock),
        "notes": [*stock.notes, *data_warnings(stock)],
    }


def json_text(content: dict[str, Any]) -> str:
    """JSON with null for NaN, and one line for each row of a table."""

    def write(value: Any, indent: str) -> str:
        inner = indent + "  "
        if isinstance(value, dict) and value:
            items = (
                f"{inner}{json.dumps(key)}: {write(item, inner)}" for key, item in value.items()
            )
            return "{\n" + ",\n".join(items) + f"\n{indent}}}"
        if isinstance(value, list | tuple):
            if any(isinstance(item, dict | list | tuple | str) for item in value):
                return (
                    "[\n"
                    + ",\n".join(inner + write(item, inner) for item in value)
                    + f"\n{indent}]"
                )
            return f"[{', '.join(write(item, inner) for item in value)}]"
        return json.dumps(None if isinstance(value, float) and not math.isfinite(value) else value)

    return write(content, "") + "\n"


def _results(run: Assessment) -> dict[str, Any]:
    """The content of results.json."""
    results: dict[str, Any] = {
        "version": __version__,
        "stock": run.stock.name,
        "converged": run.converged,
        "run": kind_of(run),
        "doubtful": run.doubtful,
        "checks": [vars(check) for check in run.checks],
        "notes": run.notes,
        "last_year_f": run.last_year_f,
    }
    if run.manual_settings.m is not None:
        results["m"] = run.manual_settings.m
    else:
        results["m_multiplier"] = run.manual_settings.m_multiplier
    if run.fit:
        results["objective"] = run.fit.objective
        results["fit"] = {
            "method": run.fit.method,
            "status": run.fit.status,
            "estimates": [vars(estimate) for estimate in run.fit.estimates],
        }
    if run.retrospective:
        results["mohn_rho"] = run.retrospective.mohn_rho
    elif RunFacts(run).is_rho_adjusted:
        results["mohn_rho"] = not_none(run.peels).mohn_rho
    if answers := run.answers:
        results["answers"] = {"this run": answers.own, **answers.others}
    if blocks := run.manual_settings.blocks:
        results["blocks"] = [vars(block) for block in blocks]
    if run.settings.diagnostics and run.settings.diagnostics.remedies:
        results["remedies"] = run.remedies and _remedies(run.remedies)
    if bootstrap := run.bootstrap:
        level = interval_level(run.settings)
        results["bootstrap"] = {
            "replicates": len(bootstrap.last_year_f),
            "failures": dict(bootstrap.failures),
            "last_year_f": np.percentile(bootstrap.last_year_f, percentiles_of(level)).tolist(),
            **{key: bootstrap.percentiles(key, level)[:, -1].tolist() for key in bootstrap.series},
        }
    if run.advice:
        results |= _advice(run.advice)
    if run.settings.advice and run.settings.advice.simulation:
        results["simulation"] = _simulation(run.simulation)
    if run.settings.advice and run.settings.advice.outlook:
        results["outlook"] = run.outlook and _outlook(run.outlook)
    results["regressions"] = {
        relation: {
            "series": points.series,
            "intercept": points.intercept,
            "slope": points.slope,
            "r_squared": points.r_squared,
            "p_value": points.p_value,
            "points": int(points.line.points),
            "predicted_last_year": points.predicted_last_year,
        }
        for relation, points in run.regressions.items()
    }
    return results


def _remedies(remedies: Remedies) -> dict[str, Any]:
    def figures(run: Assessment, aic: float) -> dict[str, Any]:
        ssb = None if run.summary.ssb is None else float(run.summary.ssb[-1])
        return {"ssb": ssb, "mohn_rho": rho_of(run), "aic": aic}

    results: dict[str, Any] = dict.fromkeys(KINDS)
    for kind, found in remedies.candidates.items():
        size = {} if found.factor is None else {"factor": found.factor}
        results[kind] = {"year": found.year, **size, **figures(found.run, found.aic)}
    return results | {"unchanged": figures(remedies.unchanged, remedies.aic), "best": remedies.best}


def _outlook(outlook: Outlook) -> dict[str, Any]:
    def figures(plan: Outcome) -> dict[str, Any]:
        found = {
            "name": plan.title,
            "ssb": plan.last_size,
            "below_limit": dict(
                zip(map(str, outlook.years), plan.below_limit.tolist(), strict=True)
            ),
            "risk": plan.risk,
            "rebuilt_year": plan.rebuilt_year,
            "mean_catch": plan.mean_catch,
            "catch_variation": plan.catch_variation,
            "fell_short": plan.fell_short,
        }
        if refits := plan.refitting:
            found |= {
                "assessment_bias": refits.bias,
                "assessment_sd": refits.sd,
                "refits": refits.count,
                "failed_refits": refits.failed,
                "closed": refits.closed,
            }
        return found

    return {
        "generation_time": outlook.generation_time,
        "years_to_rebuild": outlook.years_to_rebuild,
        "largest_catch": outlook.largest_catch,
        "largest_f": outlook.largest_f,
        "plans": {key: figures(plan) for key, plan in outlook.plans.items()},
    }


def _simulation(simulation: LongTerm | None) -> dict[str, Any]:
    if simulation is None:  # a note says why
        return dict.fromkeys(POINT_TITLES)
    points = simulation.points.items()
    return {key: point.value for key, point in points} | {
        "errors": {key: point.error for key, point in points},
        "reasons": {key: point.reason for key, point in points if point.reason},
        "f_ages": simulation.f_ages,
        "curve_weights": dict(simulation.curve_weights),
    }


def _advice(advice: Advice) -> dict[str, Any]:
    results: dict[str, Any] = {
        "reference_points": advice.reference_points,
        "reference_mean_f": advice.mean_f_points,
    }
    if curve := advice.curve:
        figures = {key: float(getattr(curve, key)) for key in ("a", "b", "sd", "aic")}
        results["stock_recruit"] = {"curve": curve.name, **figures}
        best = advice.msy
        results["msy"] = best and {
            "mean_f": best.f * advice.mean_share,
            "catch": best.catch,
            "landings": best.landings,
            "ssb": best.ssb,
        }
    if sheet := advice.sheet:
        results["advice_sheet"] = {
            "year": sheet.year,
            "baseline_ssb": sheet.baseline,
            "f_ages": advice.basis.f_ages,
            "cautions": advice.cautions,
            "intermediate": {
                key: getattr(sheet.intermediate, key)
                for key in ("f", "catch", "removals", "landings", "discards", "ssb")
            },
            "advised": sheet.advised and vars(sheet.advised),
            "scenarios": [vars(scenario) for scenario in sheet.scenarios],
        }
    return results
