import contextlib
import io
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spa_core import InputError, assess
from spa_io import Project, read_stock
from spa_io.reading import parse_project
from spa_io.sources.bundle import MB, unpack, unzip, zipped
from spa_io.stored.project import project_bytes
from spa_io.stored.settings_file import parse_settings
from spa_io.stored.stock_folder import stock_files
from tests.helpers import SAMPLES, read
from tests.io.formats.legacy_files import LOWESTOFT, NOAA, SAM, TWO_BOX
from tests.io.haddock import VARIANTS
from tests.io.printing import workbook

TROUT = read_stock(SAMPLES / "opeongo-trout")
SETS = {
    "Lowestoft": LOWESTOFT,
    "SAM": SAM,
    "VPA-2BOX": TWO_BOX,
    "NOAA": NOAA,
    "folder": stock_files(TROUT),
    "zip": {"set.zip": zipped(stock_files(TROUT))},
    **{
        way: {"catch": VARIANTS[way]}
        for way in ("totals", "spaces", "long from FLR", "utf-16", "xlsx", "xls")
    },
}
SCRAPS = [
    b"",
    b"\n",
    b" ",
    b",",
    b"-1",
    b"0",
    b"NA",
    b"1e999",
    b"999999999999",
    b'"',
    b"#",
    b"\xff\x00",
    b"x",
    b"\n1\n",
    b"+",
    b"nan",
]
cuts = st.lists(
    st.tuples(st.floats(0, 1), st.sampled_from([0, 1, 2, 7, 40, 10**6]), st.sampled_from(SCRAPS)),
    min_size=1,
    max_size=3,
)


def damaged(content, edits):
    data = content.encode() if isinstance(content, str) else content
    for place, length, scrap in edits:
        at = int(place * len(data))
        data = data[:at] + scrap + data[at + length :]
    return data


@pytest.mark.parametrize("kind", SETS)
@settings(max_examples=120)
@given(st.data(), cuts)
def test_damage_ends_in_a_result_or_our_own_error(kind, data, edits):
    name = data.draw(st.sampled_from(list(SETS[kind])))
    try:
        run = assess(read(SETS[kind] | {name: damaged(SETS[kind][name], edits)}))
    except InputError as error:
        assert str(error).endswith((".", "?"))
    else:
        assert run.n.shape == run.stock.catch.shape


@settings(max_examples=150)
@given(st.sampled_from(["project.toml", "settings.toml", "stock/stock.toml"]), cuts)
def test_damaged_projects_and_settings(name, edits):
    whole = parse_settings("s", (SAMPLES / "opeongo-trout" / "settings.toml").read_bytes())
    files = unpack([("p.zip", project_bytes(Project(stock=TROUT, settings=whole)))])
    with contextlib.suppress(InputError):
        project = parse_project(files | {name: damaged(files[name], edits)})
        assert assess(project.stock, project.settings).n.shape[0] == 22


def table(years, ages):
    return (
        "year,"
        + ",".join(map(str, range(ages)))
        + "".join(f"\n{1700 + y}" + ",1" * ages for y in range(years))
    )


def test_the_stated_limits():
    assert read({"catch.csv": table(300, 100)}).catch.shape == (300, 100)
    fleets = "t\n301\n" + "".join(f"f{i}x\n2001 2002\n1 1 0 1\n1 1\n1 1\n1 1\n" for i in range(201))
    for files, message in (
        ({"catch.csv": table(301, 3)}, "301 years; the limit is 300"),
        ({"catch.csv": table(3, 101)}, "101 ages; the limit is 100"),
        (LOWESTOFT | {"index.txt": fleets}, "201 indices; the limit is 200"),
        ({"catch.csv": b"1" * (20 * MB + 1)}, "limit of 20 MB"),
    ):
        with pytest.raises(InputError, match=message):
            read(files)


@pytest.mark.parametrize("name", ["set.zip", "catch.xlsx"])
def test_an_archive_that_swells_is_refused(name):
    with pytest.raises(InputError, match="unpacks to 101 MB"):
        read({name: zipped({"catch.csv": bytes(101 * MB)})})


def test_a_zip_that_lies_about_its_size_is_refused():
    data = zipped({"catch.csv": bytes(5 * MB)}).replace(
        (5 * MB).to_bytes(4, "little"), (10).to_bytes(4, "little")
    )
    with pytest.raises(InputError, match="damaged"):
        read({"set.zip": data})


def workbook_members():
    book = workbook({"catch": [["year", 1, 2], [2001, 5, 4], [2002, 6, 3]]})
    return unzip("w", book, everything=True)


def test_a_workbook_with_one_far_cell_is_refused():
    members = workbook_members()
    far = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    sheet = "xl/worksheets/sheet1.xml"
    with pytest.raises(InputError, match="past the limit"):
        read(
            {"catch.xlsx": zipped(members | {sheet: members[sheet].replace(b"</sheetData>", far)})}
        )


def test_names_never_reach_outside_the_set(tmp_path):
    folder = tmp_path / "stock"
    folder.mkdir()
    (tmp_path / "secret.csv").write_text(table(3, 3))
    (folder / "catch.csv").write_text(table(3, 3))
    for name in ("../secret.csv", (tmp_path / "secret.csv").as_posix()):
        (folder / "stock.toml").write_text(f'[indices.a]\nfile = "{name}"')
        with pytest.raises(InputError, match="not in the folder"):
            read_stock(folder)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("../../catch.csv", table(3, 3))
    assert list(unpack([("set.zip", buffer.getvalue())])) == ["catch.csv"]


@pytest.mark.parametrize(
    ("part", "end", "filling", "message"),
    [
        (
            "worksheets/sheet1",
            b"</row>",
            b"<c/>" * 20_000_000,
            "3,000,000 cells, empty ones included",
        ),
        ("worksheets/sheet1", b"</row>", b"<c/>" * 70_000, "16,384 cells in a row"),
        ("styles", b"</cellXfs>", b"<xf/>" * 300_001, "300,000 styles"),
        ("workbook", b"</sheets>", b"<sheet/>" * 300, "300 sheets"),
    ],
    ids=["cells", "row", "styles", "sheets"],
)
def test_a_small_workbook_that_swells_is_refused_by_name(part, end, filling, message):
    members = workbook_members()
    members[f"xl/{part}.xml"] = members[f"xl/{part}.xml"].replace(end, filling + end, 1)
    with pytest.raises(InputError, match=f"catch.xlsx is past the limit of {message}"):
        read({"catch.xlsx": zipped(members)})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a." * 40_000 + "a = 1", "limit of 16 levels"),
        ("[m." + '"a" . ' * 3000 + "a]", "limit of 16 levels"),
        ("m = " + "{a.a.a.a.a.a.a.a.a.a = " * 140 + "1" + "}" * 140, "limit of 16 levels"),
        ("m = " + "[" * 5000, "limit of 16 levels"),
        ("[[steps]]\nmethod = 'cafsac'\n" * 20_000, "20,000 steps; the limit is 100"),
        ("# " * 6 * MB, "limit of 10 MB"),
    ],
    ids=["key", "table", "inline", "list", "steps", "size"],
)
def test_toml_that_swells_is_refused_by_name(text, message):
    with pytest.raises(InputError, match=f"s.toml.*{message}"):
        parse_settings("s.toml", text.encode())
