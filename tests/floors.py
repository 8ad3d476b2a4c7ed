"""Run the samples with every dependency at its lowest version: python -m tests.floors

With --pins, it prints those versions for pip. It needs nothing but the installed program.
"""

import re
import subprocess
import sys
import tomllib
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).parents[1]
ANALYSES = """
[retrospective]
peels = 1
[bootstrap]
replicates = 20
[advice.sheet]
framework = "ices"
f_target = 0.27
b_limit = 25000
[advice.simulation]
runs = 20
"""
FITS = (
    'method = "adapt"',
    'method = "xsa"',
    'method = "state_space"\ncatch_correlation_groups = [0, 0, 0, 0, 0, 0, 0, 0]',
)


def floors():
    """The lowest version of each dependency, by its name."""
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    return dict(re.match(r"([\w-]+)>=([\d.]+)", line).groups() for line in needed)


def spa(scratch, *words):
    out = Path(scratch, "out")
    command = [sys.executable, "-m", "spa_app", "run", *words, "--out", out]
    subprocess.run(command, check=True, cwd=scratch, stdout=subprocess.DEVNULL)
    return out


def main():
    for name, floor in floors().items():
        assert re.fullmatch(rf"{re.escape(floor)}(\.0)*(\.post\d+)?", version(name)), name
    samples = ROOT / "sample_data"
    with TemporaryDirectory() as scratch:
        for sample in sorted(path for path in samples.iterdir() if path.is_dir()):
            out = spa(scratch, sample, "--word", "--language", "fr")
            assert (out / "advice.docx").stat().st_size > 50_000  # it has its figure
        for fit in FITS:
            (settings := Path(scratch, "asked.toml")).write_text(f"[fit]\n{fit}\n{ANALYSES}")
            out = spa(scratch, samples / "simulated", "--settings", settings)
            assert "not done" not in (out / "results.json").read_text()
    print("The samples run with every dependency at its floor.")


if __name__ == "__main__":
    if "--pins" in sys.argv:
        print(*(f"{name}=={floor}" for name, floor in floors().items()), sep="\n")
    else:
        main()
