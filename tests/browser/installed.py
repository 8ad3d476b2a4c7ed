"""Try the installed `spa` in an empty folder, away from the checkout. `.ci/run` calls this."""

import json
import shutil
import subprocess
import tempfile
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from spa_app.reports.pictures import find_browser
from tests.browser.driver import QUIET, ROOT, Server, Visitor


def main():
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        shutil.copytree(ROOT / "sample_data" / "haddock-1981", Path(folder, "stock"))
        subprocess.run(["spa", "run", "stock", "--out", "out"], cwd=folder, check=True)
        results = json.loads(Path(folder, "out", "results.json").read_text("utf-8"))
        assert Path(folder, "out", "report.html").is_file()
        browser = playwright.chromium.launch(executable_path=find_browser(), args=QUIET)
        with Server(command=["spa", "--no-browser", "--port"], folder=folder) as server:
            user = Visitor(browser, server, "/tune")
            r_squared = results["regressions"]["f_effort"]["r_squared"]
            expect(user.statistics("f_effort")).to_contain_text(f"R² = {r_squared:.3f}")
            assert len(user.points("f_effort")) == 10 and not user.faults
    print("The installed dashboard and spa run agree.")


if __name__ == "__main__":
    main()
