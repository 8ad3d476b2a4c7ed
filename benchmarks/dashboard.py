"""The dashboard in Chromium, on loopback. Memory is read from /proc, so that part needs Linux.

python -m benchmarks.dashboard [start] [drag] [surveys] [crowd] [commits] [limit]
"""

import compileall
import re
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from playwright.sync_api import Browser, expect, sync_playwright

from spa_app.reports.pictures import find_browser
from spa_core import AdaptFit, LastYear, Settings, Simulation, Stock, XsaFit, simulate
from spa_io import Project, write_project
from tests.browser.driver import QUIET, ROOT, Server, Visitor

RUNS = {  # each with the sliders that keep it in use
    "By hand": (None, ("m", "f_b", "f_e")),
    "ADAPT": (AdaptFit(), ("m", "f_b")),
    "XSA": (XsaFit(), ("m",)),
}
# One step of the slider in each of the browser's frames, as a fast hand gives.
DRAG = """async ([slider, moving]) => {
    const range = document.querySelector(`#spa-slider-${slider}`);
    const line = () => [...document.querySelectorAll(moving)].map((p) => p.getAttribute("d")) + "";
    const frame = () => new Promise(requestAnimationFrame);
    const [first, times] = [Number(range.value), [await frame()]];
    let [before, moved] = [line(), 0];
    for (let i = 1; i <= 120; i++) {
        range.value = first + range.step * (20 - Math.abs((i % 40) - 20));
        range.dispatchEvent(new Event("input"));
        times.push(await frame());
        moved += before !== (before = line());
    }
    range.dispatchEvent(new Event("change"));
    return [moved, times.at(-1) - times[0]];
}"""
IDLE_RATE = """async () => {
    const frame = () => new Promise(requestAnimationFrame);
    const first = await frame();
    for (let i = 1; i < 60; i++) await frame();
    return 60 / ((await frame()) - first);
}"""
# From the release to the painted frame with the exact run, and to that with every slider's frames.
RELEASE = """async ([slider, value]) => {
    const range = document.querySelector(`#spa-slider-${slider}`);
    const panel = document.querySelector(".spa-panel");
    range.value = value;
    range.dispatchEvent(new Event("input"));
    const begin = performance.now();
    range.dispatchEvent(new Event("change"));
    do await new Promise(requestAnimationFrame); while (panel.dataset.ready !== "true");
    const shown = performance.now() - begin;
    while (panel.dataset.frames !== "true") await new Promise(requestAnimationFrame);
    return [shown, performance.now() - begin];
}"""
PLAIN_RELEASE = """() => {
    const text = () => document.querySelector("[data-testid=stText]").textContent;
    window.answered = new Promise((resolve) => addEventListener("pointerup", async () => {
        const [before, begin] = [text(), performance.now()];
        do await new Promise(requestAnimationFrame); while (text() === before);
        resolve(performance.now() - begin);
    }, { once: true, capture: true }));
}"""


def serving(stock: Stock, folder: str, settings: Settings | None = None) -> Server:
    write_project(
        Project(stock=stock, settings=settings or Settings()), Path(folder, "project.zip")
    )
    return Server(Path(folder, "project.zip"))


def plain_server() -> Server:
    """With the same server settings as ours: .streamlit/config.toml applies to both."""
    script = str(ROOT / "benchmarks" / "one_slider.py")
    flags = ["--server.headless=true", "--logger.level=warning", "--server.port"]
    return Server(command=[sys.executable, "-m", "streamlit", "run", script, *flags])


def megabytes(server: Server, field: str = "VmRSS") -> int:
    status = Path(f"/proc/{server.process.pid}/status").read_text()
    return int(re.findall(rf"{field}:\s+(\d+)", status)[0]) // 1024


def moving_share(user: Visitor, slider: str, lines: str, idle_rate: float) -> float:
    """Of the frames that an idle page would draw during a drag, those in which the lines move."""
    moved, elapsed = user.page.evaluate(DRAG, [slider, lines])
    user.settle()
    return min(moved / (idle_rate * elapsed), 1)


def plain_release(browser: Browser) -> float:
    with plain_server() as server:
        page, times = browser.new_page(), []
        page.goto(server.url)
        page.get_by_test_id("stText").wait_for()
        for i in range(21):
            box = page.get_by_test_id("stSliderThumbValue").bounding_box()
            assert box is not None
            x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] + 6
            page.mouse.move(x, y)
            page.mouse.down()
            page.mouse.move(x + 60 * (-1) ** i, y)
            page.evaluate(PLAIN_RELEASE)
            page.mouse.up()
            times.append(page.evaluate("window.answered"))
            page.wait_for_timeout(300)
        page.close()
    return statistics.mean(times[1:])  # a median would jump by whole frames


def start(browser: Browser, folder: str) -> None:
    """From the command to the first thing drawn, in a browser with an empty cache."""
    for package in ("spa_app", "spa_core", "spa_io"):
        compileall.compile_dir(ROOT / package, quiet=1)  # as pip does
    project = Path(folder, "start.zip")
    write_project(Project(stock=simulate(Simulation(years=60, ages=10))), project)

    def seconds(launch: Callable[[], Server], drawn: str) -> float:
        page, begin = browser.new_page(), time.perf_counter()
        with launch() as server:
            page.goto(server.url, wait_until="commit")
            page.wait_for_function("(drawn) => document.querySelector(drawn)", arg=drawn)
            taken = time.perf_counter() - begin
        page.close()
        return taken

    rounds = [
        (
            seconds(plain_server, "[data-testid=stSlider]"),
            seconds(lambda: Server(project), ".spa-plot .point"),
        )
        for _ in range(5)
    ]
    plain, own = map(statistics.median, zip(*rounds, strict=True))
    print(f"Start-up to first chart: {own / plain:.1f}x a page with one slider ({plain:.1f} s)")


def drag(browser: Browser, folder: str) -> None:
    stock, plain = simulate(Simulation(years=60, ages=10)), plain_release(browser)
    print(f"A page with one slider answers a release in {plain:.0f} ms")
    for name, (fit, sliders) in RUNS.items():
        with serving(
            stock, folder, Settings(fit=fit, equation=fit and fit.usual_equation)
        ) as server:
            user = Visitor(browser, server, "/tune")
            rate = user.page.evaluate(IDLE_RATE)
            for slider in sliders:
                share = moving_share(user, slider, "[data-chart=f_effort] .spa-crowd", rate)
                times = []
                for i in range(11):
                    times.append(user.page.evaluate(RELEASE, [slider, 0.8 + 0.02 * i]))
                    user.settle()
                shown, ready = (
                    statistics.mean(own) / plain for own in zip(*times[1:], strict=True)
                )
                print(
                    f"{name}, {slider}: the charts move in {share:.0%} of the frames; "
                    f"the run shows in {shown:.1f}x, and all sliders are ready in {ready:.1f}x"
                )
            user.context.close()


def surveys(browser: Browser, folder: str) -> None:
    """North Sea plaice with a card for each survey, if the reference stocks are at hand."""
    plaice = ROOT.parent / "shared" / "stocks" / "ple4"
    if not plaice.exists():
        print("There is no ../shared/stocks/ple4, so the drag with its surveys is left out.")
        return
    with Server(plaice) as server:
        user = Visitor(browser, server, "/tune")
        rate, devtools = user.page.evaluate(IDLE_RATE), user.context.new_cdp_session(user.page)
        for slowing in (1, 2):
            devtools.send("Emulation.setCPUThrottlingRate", {"rate": slowing})
            for slider in ("m", "f_b", "f_e"):
                share = moving_share(user, slider, ".spa-card-line", rate)
                print(
                    f"Plaice, CPU ÷ {slowing}, {slider}: charts move in {share:.0%} of the frames"
                )
        user.context.close()


def crowd(browser: Browser, folder: str, count: int = 30, rounds: int = 5) -> None:
    flat = Settings(last_year=LastYear(f=0.3, partial_recruitment=(1.0,) * 10))  # mean F is F_E
    with serving(simulate(Simulation(years=60, ages=10)), folder, flat) as server:
        users = [Visitor(browser, server, "/tune") for _ in range(count)]
        for turn in range(rounds):
            values = [round(0.2 + 0.01 * i + 0.1 * turn, 2) for i in range(count)]
            for user, value in zip(users, values, strict=True):  # all let go without waiting
                user.page.evaluate(f"(given) => void ({RELEASE})(given)", ["f_e", value])
            for user, value in zip(users, values, strict=True):
                user.page.wait_for_selector(".spa-panel[data-ready=true]")
                expect(user.box("f_e")).to_have_value(f"{value:g}")
                expect(user.statistics("f_effort")).to_contain_text(f"2050: {value:.3f}")
                expect(user.page.get_by_test_id("stException")).to_have_count(0)
        faults = sum(len(user.faults) for user in users)
        print(
            f"{count} visitors, {rounds} rounds at once: each saw their own run, {faults} errors, "
            f"peak {megabytes(server, 'VmHWM')} MB"
        )
        for user in users:
            user.context.close()


def commits(browser: Browser, folder: str) -> None:
    with serving(simulate(Simulation(years=60, ages=10)), folder) as server:
        user, sizes = Visitor(browser, server, "/tune"), []
        for i in range(1, 1001):
            user.page.evaluate(RELEASE, [("m", "f_b", "f_e")[i % 3], 0.4 + 0.02 * (i % 29)])
            if i % 200 == 0:
                sizes.append(megabytes(server))
        print(f"Server memory after every 200 of 1,000 commits: {sizes} MB")


def limit(browser: Browser, folder: str) -> None:
    stock = simulate(
        Simulation(years=300, ages=100, first_year=1726, m=0.03, f=0.08, sample_size=50)
    )
    survey = stock.indices[0]
    indices = tuple(
        replace(survey, name=f"survey {i}", values=survey.values.round(1)) for i in range(200)
    )
    with serving(replace(stock, indices=indices, season_catch=None), folder) as server:
        user = Visitor(browser, server)
        user.go("Tune")
        user.type("f_e", 0.2)
        user.go("Results")
        user.download("Excel workbook", Path(folder))
        user.download("Report", Path(folder))
        print(
            "300 years, 100 ages, 200 indices, through Data, Tune, Results and both downloads: "
            f"peak {megabytes(server, 'VmHWM')} MB"
        )


def main(names: list[str]) -> None:
    parts: dict[str, Callable[[Browser, str], None]] = {
        "start": start,
        "drag": drag,
        "surveys": surveys,
        "crowd": crowd,
        "commits": commits,
        "limit": limit,
    }
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = playwright.chromium.launch(executable_path=find_browser(), args=QUIET)
        for name in names or parts:
            parts[name](browser, folder)


if __name__ == "__main__":
    main(sys.argv[1:])
