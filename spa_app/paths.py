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
    "Simulated stock with a hidden change": ROOT / "sample_data" / "hidden-change",
}
HADDOCK = next(iter(SAMPLES.values()))


def plotly_folder() -> Path:
    """The folder of the plotly.js that the plotly package ships."""
    return _folder_of("plotly") / "package_data"


def streamlit_font() -> Path:
    """Source Sans, the font of the screens. Unlike the system's, it is on every computer."""
    folder = _folder_of("streamlit") / "static" / "static" / "media"
    return next(folder.glob("SourceSansVF-Upright*"), folder)


def _folder_of(package: str) -> Path:
    spec = find_spec(package)
    assert spec is not None and spec.origin is not None
    return Path(spec.origin).parent
