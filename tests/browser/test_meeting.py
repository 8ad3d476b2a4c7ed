import re
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

SCREENS = [
    "Data",
    "Starting values",
    "Tune",
    "Fit",
    "Results",
    "Diagnostics",
    "Compare",
    "Advice",
    "Worked example",
    "Error lab",
]
# Labels that run out of their chart, overlap in it, or are cut short in a control.
BADLY_SET = """() => {
    const faults = [];
    for (const plot of document.querySelectorAll(".spa-plot")) {
        const frame = plot.getBoundingClientRect();
        const boxes = [...plot.querySelectorAll(".xtick text, .ytick text, .xtitle, .ytitle")]
            .map((label) => [label.textContent, label.getBoundingClientRect()])
            .filter(([, b]) => b.width);
        boxes.forEach(([text, a], i) => {
            if (a.left < frame.left - 3 || a.right > frame.right + 3
                || a.top < frame.top - 5 || a.bottom > frame.bottom + 5)
                faults.push(`${text} is clipped in ${plot.ariaLabel}`);
            for (const [other, b] of boxes.slice(0, i))
                if (Math.min(a.right, b.right) - Math.max(a.left, b.left) > 2
                    && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top)
                        > 0.4 * Math.min(a.height, b.height))
                    faults.push(`${text} overlaps ${other} in ${plot.ariaLabel}`);
        });
    }
    const texts = "label *, button *, input[role=combobox], .spa-stats span, .spa-marks button";
    for (const node of document.querySelectorAll(`[data-testid=stMain] :is(${texts})`))
        if (node.clientWidth > 1 && node.scrollWidth > node.clientWidth + 2)
            faults.push(`${node.textContent || node.value} is cut short`);
    return faults;
}"""


def opened_report(user, folder):
    user.go("Results")
    report = user.context.new_page()
    report.on("pageerror", lambda error: user.faults.append(str(error)))
    report.goto(user.download("Report", folder).as_uri())
    expect(report.locator("figure:not(:has(.main-svg))")).to_have_count(0)
    expect(report.locator(".textpoint[transform]").first).to_be_attached()
    widths = report.locator("table").evaluate_all("tables => tables.map(t => t.offsetWidth)")
    assert max(widths) <= 720  # the printed width of A4
    return report


def test_the_worked_example_and_the_report(visit, tmp_path):
    user = visit("/tune")
    user.type("m", 0.31)
    user.go("Worked example")
    for _ in range(7):
        user.press("Next")
    expect(user.page.get_by_role("row", name="Ours F =")).to_contain_text("0.744")
    user.press("Reveal the truth")
    expect(user.page.get_by_role("row", name="Truth")).to_contain_text("84441")
    report = opened_report(user, tmp_path)
    expect(report.get_by_text("Natural mortality was 0.31 a year.")).to_be_visible()
    expect(report.get_by_role("cell", name="Moved M")).to_be_visible()


def test_the_worked_example_begins_with_a_cohort_and_a_reload_keeps_the_step(visit):
    user = visit("/worked_example")
    page = user.page
    # 28 fish caught at F = 0.5 and M = 0.2 were 77.9 on 1 January, and 154.8 a year before.
    expect(page.get_by_role("row", name="1987")).to_contain_text("78 × 1.2214 + 54 × 1.1052 =155")
    user.press("Next")
    errors = page.get_by_role("row", name="Error").get_by_role("cell")
    expect(errors.last).to_have_text(re.compile("[-−]54%"))  # the true N is 171
    page.get_by_role("slider").press("Home")
    expect(errors.last).to_have_text("+90%")  # at F = 0.1, N is 324.1
    user.settle()
    user.reload()
    expect(page.get_by_text("Step 2 of 9")).to_be_visible()
    expect(page.get_by_role("heading", name="The error dies away")).to_be_visible()


def test_a_meeting(visit, tmp_path):
    user = visit()
    user.choose("sample", "Simulated groundfish")
    user.go("Tune")
    user.type("f_e", 0.35)
    user.keep("Keep run", "By eye")
    user.go("Fit")
    user.choose("Method", "XSA")
    user.press("Use this fit")
    user.keep("Keep this fit", "Second opinion")
    user.go("Diagnostics")
    for section, row in (("Retrospective", "Mohn's rho"), ("Bootstrap", "Spawning biomass")):
        user.section(section)
        if section == "Bootstrap":  # the usual peels are there unasked
            user.press("Run")
        expect(user.page.get_by_role("cell", name=row).first).to_be_visible()
    assert user.download("Replicates as CSV", tmp_path).read_text().count("\n") == 1 + 200 * 25
    user.go("Compare")
    expect(user.page.get_by_role("row", name="By eye (base)")).to_be_visible()
    expect(user.page.get_by_role("row", name="The method")).to_contain_text("xsa")
    user.go("Advice")
    expect(user.page.get_by_text("Risk, from the spread")).to_be_visible()
    catch = user.page.get_by_role("row", name="F0.1").get_by_role("cell").nth(2).inner_text()
    user.go("Tune")
    expect(user.page.locator(".spa-readout b")).to_have_text(f"{catch} t")
    report = opened_report(user, tmp_path)
    for title in ("Fit: XSA", "Retrospective", "Bootstrap", "Comparison", "Advice"):
        expect(report.get_by_role("heading", name=title)).to_be_visible()


def test_long_work_can_be_cancelled(visit):
    user = visit("/diagnostics")
    user.section("Bootstrap")
    user.press("Tune automatically,")
    user.page.get_by_label("Replicates").fill("5000")
    user.page.get_by_label("Replicates").press("Enter")
    user.settle()
    user.button("Run").click()
    user.press("Cancel")
    expect(user.page.get_by_text("Press Run")).to_be_visible()


def shared_path(presenter):
    link = urlsplit(presenter.page.get_by_test_id("stCode").inner_text().strip())
    return f"{link.path}?{link.query}"


def test_following_a_presenter(visit):
    presenter = visit("/tune")
    presenter.press("Project")
    presenter.press("Share a read-only link")
    link = shared_path(presenter)
    presenter.page.keyboard.press("Escape")
    follower, copier, stranger = visit(link), visit(link), visit(link + "x")
    presenter.type("f_e", 0.3)
    expect(follower.box("f_e")).to_have_value("0.3")
    expect(follower.page.locator(".spa-panel input:enabled")).to_have_count(0)
    follower.page.mouse.click(*follower.points("f_effort")[3])
    expect(stranger.page.get_by_text("This link shows nothing")).to_be_visible()
    expect(stranger.page.get_by_text("haddock")).to_have_count(0)

    expect(copier.box("f_e")).to_have_value("0.3")
    copier.press("Take a copy to tune")
    expect(copier.box("m")).to_be_enabled()
    copier.type("m", 0.5)
    presenter.type("f_b", 0.7)
    expect(presenter.box("m")).to_have_value("0.2")
    expect(follower.statistics("f_effort")).to_have_text(
        presenter.statistics("f_effort").text_content()
    )

    presenter.press("Sharing")
    presenter.press("Stop sharing")
    expect(follower.page.get_by_text("This link shows nothing")).to_be_visible()
    presenter.press("Share a read-only link")
    late = visit(shared_path(presenter))
    expect(late.box("f_b")).to_have_value("0.7")
    presenter.page.close()
    expect(late.page.get_by_text("The presenter is not connected")).to_be_visible()


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_every_screen_is_free_of_errors_and_reads_well_on_a_projector(visit, scheme):
    user = visit(color_scheme=scheme)
    if scheme == "light":
        user.choose("sample", "Simulated groundfish")
    user.page.get_by_text("Projector").click()
    faults = []
    for screen in SCREENS:
        user.go(screen)
        titles = user.page.get_by_test_id("stButtonGroup").locator("button").all_inner_texts()
        for title in [None, *titles[screen != "Tune" :]] if scheme == "light" else [None]:
            user.section(title) if title else user.page.wait_for_selector(".main-svg, .spa-table")
            user.page.wait_for_timeout(400)
            faults += [f"{screen}, {title}: {fault}" for fault in user.page.evaluate(BADLY_SET)]
    assert faults == []
