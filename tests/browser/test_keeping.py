from playwright.sync_api import expect

from tests.browser.driver import Server
from tests.io.formats.legacy_files import LOWESTOFT

COD = {name: text.encode() for name, text in LOWESTOFT.items()}


def stock_name(user):
    return user.page.locator(".st-key-stock-name")


def test_many_files_at_once_and_a_question(visit):
    user = visit()
    user.upload(COD)
    expect(stock_name(user)).to_have_text("Invented cod")
    expect(user.page.get_by_role("row", name="numbers.txt Catch at age")).to_be_visible()
    user.choose("File or sheet", "b.txt")
    user.choose("Its role", "Not used")
    expect(user.page.get_by_role("row", name="b.txt Not used")).to_be_visible()
    table = b"year,1,2,3\n2001,9,5,2\n2002,8,6,3\n"
    user.upload({"north.csv": table, "south.csv": table})
    expect(user.page.get_by_text("Several tables could be the catch")).to_be_visible()
    expect(stock_name(user)).to_have_text("Invented cod")
    user.press("south.csv")
    user.press("It is another stock")  # it has the cod's ages, and too few cells to tell
    expect(stock_name(user)).to_have_text("south")


def test_a_pasted_table(visit):
    user = visit()
    user.press("Paste a table")
    user.page.get_by_role("textbox", name="Copy it from Excel").fill(
        "Âge\t2001\t2002\t2003\n1\t9,5\t8\t7\n2\t5\t6\t4\n3+\t2\t3\t3"
    )
    user.press("Read it")
    expect(user.page.get_by_text("Loaded Pasted table: 2001–2003, ages 1–3+")).to_be_visible()


def test_save_and_reopen_with_two_visitors_who_never_meet(visit, tmp_path):
    one, other = visit(), visit("/tune")
    one.upload(COD)
    one.go("Tune")
    one.type("f_e", 0.77)
    one.keep("Keep run", "mine")
    other.type("m", 0.33)
    expect(stock_name(other)).to_contain_text("haddock")
    expect(other.box("f_e")).to_have_value("0.4")
    expect(one.box("m")).to_have_value("1")
    one.press("Project")
    saved = one.download("Save project", tmp_path)
    other.go("Data")
    other.upload({saved.name: saved.read_bytes()})
    other.go("Tune")
    expect(other.box("f_e")).to_have_value("0.77")
    expect(other.page.get_by_text("Base: mine").first).to_be_visible()


def test_a_reload_and_a_restart_bring_the_work_back(visit):
    with Server() as server:
        user = visit(at=server)
        user.choose("sample", "Opeongo")
        user.go("Tune")
        user.type("f_e", 0.81)
        user.page.reload()
        user.restored()
        expect(user.box("f_e")).to_have_value("0.81")
        server.stop()
        server.start()
        user.page.wait_for_selector("[data-test-connection-state=CONNECTED]")
        user.page.wait_for_timeout(1500)
        user.settle()
        user.type("m", 0.44)
        user.go("Results")
        user.go("Tune")
        expect(stock_name(user)).to_contain_text("Opeongo")
        expect(user.box("f_e")).to_have_value("0.81")
        expect(user.box("m")).to_have_value("0.44")
        user.press("Reset")
        expect(user.box("f_e")).to_have_value("0.54")


def test_names_from_files_stay_text(visit):
    name = "![a](http://127.0.0.1:9/a.png) <img src=http://127.0.0.1:9/b.png> <a href=x>c</a>"
    user = visit()
    user.upload(
        COD
        | {
            "list.txt": COD["list.txt"].replace(b"Invented cod", name.encode()),
            "index.txt": COD["index.txt"].replace(b"Otter", name.encode()),
        }
    )
    for screen in ("Tune", "Fit", "Results"):
        user.go(screen)
        expect(user.page.locator("[data-testid=stMain] :is(img, svg a, p a)")).to_have_count(0)
    assert stock_name(user).inner_text().replace("\u2060", "") == name
