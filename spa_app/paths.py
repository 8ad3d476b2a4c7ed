"""Where the dashboard's own files are, in a checkout and in an installed wheel."""

from importlib.util import find_spec
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
ROOT = PACKAGE / "_app" if (PACKAGE / "_app").is_dir() else PACKAGE.parent
APP = ROOT / "app.py"
STATIC = PACKAGE / "browser" / "static"
SAMPLES = {
    "4X haddock (O'Boyle's simulation)": ROOT / "sample_data" / "haddock-1981",
    "Lake Opeongo trout": ROOT / "sample_data" / "opeongo-trout",
    "Simulated groundfish (every kind of input)": ROOT / "sample_data" / "simulated",
}
HADDOCK = next(iter(SAMPLES.values()))


def plotly_folder() -> Path:
    """The folder of the plotly.js that the plotly package ships."""
    spec = find_spec("plotly")
    assert spec is not None and spec.origin is not None
    return Path(spec.origin).parent / "package_data"
