"""An update gives the run that all the data would have given."""

from dataclasses import replace

import numpy as np
import pytest

from spa_app.command.main import main
from spa_core import (
    AdaptFit,
    AdviceSettings,
    InputError,
    SeparableFit,
    Settings,
    SheetSettings,
    Subset,
    Units,
    XsaFit,
)
from spa_core.run import assess_alone
from spa_core.settings.origin import with_origin
from spa_io import Project, ReadOptions, read_project, write_project
from spa_io.updating.new_files import with_headers
from spa_io.updating.update import updated
from tests.helpers import assert_same, awkward_stock, ending_in, new_data, rows_from

WHOLE = awkward_stock()


def with_choices(stock):
    spring, autumn = stock.indices
    cut = replace(spring, ages=spring.ages[:-1], values=spring.values[:, :-1], timing=(0.3, 0.3))
    return replace(
        stock,
        name="Ours",
        units=Units(catch="millions", weight="g"),
        indices=(cut, replace(autumn, used=False)),
        true_n=None,
        true_f=None,
    )


def update(project, files):
    files = with_headers(
        {name: text if isinstance(text, bytes) else text.encode() for name, text in files.items()},
        project.stock,
    )
    return updated(project, new_data(files, ReadOptions(), project.stock), "files")


@pytest.mark.parametrize("seed", range(16))
def test_new_rows_give_the_run_on_all_the_data(seed):
    rng = np.random.default_rng(seed)
    whole = awkward_stock(
        seed,
        first_age=int(rng.integers(3)),
        years=int(rng.integers(13, 22)),
        ages=int(rng.integers(6, 10)),
    )
    whole = replace(whole, effort={"Trawl": rng.uniform(5, 9, len(whole.years))})
    cut = whole.years[-1] - int(rng.integers(1, 4))
    settings = Settings(fit=(None, AdaptFit(), XsaFit(), SeparableFit())[seed % 4])
    old = with_choices(ending_in(whole, cut))
    first = (cut + 1, cut - 1, whole.years[0])[rng.integers(3)]  # new rows, an overlap, or all
    result = update(
        Project(stock=old, settings=assess_alone(old, settings).settings), rows_from(whole, first)
    )
    assert_same(result.project.stock, with_choices(whole), skip=("notes",))
    run = assess_alone(result.project.stock, result.project.settings)
    expected = assess_alone(with_choices(whole), settings)
    np.testing.assert_array_equal(run.n, expected.n)
    (base,) = result.project.runs
    assert base.base and base.stock is old and not result.revised


def test_the_account_names_revisions_gaps_and_indices():
    old, files = with_choices(ending_in(WHOLE, 2002)), rows_from(WHOLE, 1987)
    catch = WHOLE.catch.copy()
    catch[3, 1] = 1234.5
    files = {
        "catch.csv": rows_from(replace(WHOLE, catch=catch), 1990)["catch.csv"],
        "survey_new_name.csv": files["index_Autumn.csv"],
        "survey eggs.csv": "year,eggs\n2002,4\n2003,5",
    }
    result = update(Project(stock=old), files)
    assert [vars(cell) for cell in result.revised] == [
        {"table": "Catch", "place": "1990, age 3", "before": WHOLE.catch[3, 1], "after": 1234.5}
    ]
    account = result.account
    assert account["Years added"] == ["2003"] and account["Indices that are new"] == ["survey eggs"]
    assert account["Indices matched"] == ["Autumn (as 'survey_new_name'), still switched off"]
    assert {"Maturity (the year before is repeated)", "Index 'Spring'"} <= set(
        account["Still lacking 2003"]
    )
    assert (result.project.stock.maturity[-1] == old.maturity[-1]).all()
    later = update(result.project, {"maturity.csv": rows_from(WHOLE, 2003)["maturity.csv"]}).project
    assert (later.stock.maturity == WHOLE.maturity).all() and len(later.runs) == 1
    assert not any(note.startswith("Maturity") for note in later.stock.notes)


def test_a_bare_row_and_settings_that_mean_the_last_years():
    sheet = SheetSettings(f_target=0.3, tac=500)
    advice = AdviceSettings(
        years=(2000, 2002), recruitment_years=(1990, 1995), recruitment_by_year=(7, 8), sheet=sheet
    )
    project = Project(
        stock=ending_in(WHOLE, 2002),
        settings=Settings(subset=Subset(years=(1989, 2002)), advice=advice),
    )
    result = update(project, {"Pasted table": "\t".join(map(str, [2003, *WHOLE.catch[-1]]))})
    settings = result.project.settings
    assert (result.project.stock.catch == WHOLE.catch).all()
    assert settings.subset.years == (1989, 2003)
    history = settings.advice.sheet.history
    assert [(each.year, each.tac) for each in history] == [(2003, 500), (2004, None)]
    sheet = replace(sheet, tac=None, history=history)
    assert settings.advice == replace(
        advice, years=(2001, 2003), recruitment_by_year=(8,), sheet=sheet
    )
    assert any("TAC" in line for line in result.account["To do"])
    with pytest.raises(InputError, match="cannot be merged"):
        update(project, {"catch.csv": "year,1,2\n2003,4,5"})


@pytest.mark.parametrize("year", ["2003*", "X2003", "(2003)"])
def test_a_bare_row_may_write_its_year_as_any_table_does(year):
    row = "\t".join(map(str, [year, *WHOLE.catch[-1]]))
    result = update(Project(stock=ending_in(WHOLE, 2002)), {"Pasted table": row})
    assert (result.project.stock.catch == WHOLE.catch).all()


def test_the_command(tmp_path, capsys):
    last, new, out = tmp_path / "last.spa.zip", tmp_path / "new", tmp_path / "this.spa.zip"
    write_project(Project(stock=with_choices(ending_in(WHOLE, 2002))), last)
    new.mkdir()
    for name, data in rows_from(WHOLE, 2003).items():
        (new / name).write_bytes(data)
    assert main(["update", str(last), str(new), "--out", str(last)]) == 2
    assert main(["update", str(last), str(new), "--out", str(out)]) == 0
    assert "Years added:\n  2003" in capsys.readouterr().out
    assert_same(read_project(out).stock, with_choices(WHOLE), skip=("notes",))


@pytest.mark.parametrize("agreed", [True, False])
def test_the_ages_of_an_agreed_f_are_never_chosen_anew(agreed):
    old = ending_in(WHOLE, 2002)
    made = assess_alone(old, Settings(fit=AdaptFit())).settings
    other = (made.fully_recruited[0] - 1, made.fully_recruited[1] - 1)
    # As if last year's data had led the defaults to other ages.
    made = with_origin(made, made.updated({"fully_recruited": other}), 2002, made.origin.reasons)
    sheet = SheetSettings(f_target=0.21) if agreed else None
    project = Project(stock=old, settings=replace(made, advice=AdviceSettings(sheet=sheet)))
    result = update(project, rows_from(WHOLE, 2003))
    assert (result.project.settings.fully_recruited == other) == agreed
    warned = any("Mean F was over ages" in line for line in result.account.get("To do", []))
    assert warned != agreed
