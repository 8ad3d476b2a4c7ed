"""Our scripts and plotly.js, served by the app itself, so that nothing comes from outside."""

import hashlib
from functools import cache
from importlib.metadata import version
from typing import Any

import msgspec
import numpy as np
import streamlit as st
from streamlit.components.v1 import declare_component

from spa_app.paths import STATIC, plotly_folder


@cache
def _loader() -> str:
    """It is sent with every run, so its comments are left out."""
    lines = (STATIC / "loader.js").read_text("utf-8").splitlines()
    return "\n".join(line for line in lines if line and not line.lstrip().startswith(("//", "/*")))


@cache
def _fingerprint() -> str:
    """It is part of the scripts' address, so that a browser never keeps an old one."""
    return hashlib.sha256(
        b"".join(file.read_bytes() for file in sorted(STATIC.rglob("*.js")))
    ).hexdigest()[:10]


@cache
def _plotly_version() -> str:
    return version("plotly")


@cache
def stylesheet(name: str) -> str:
    return f"<style>{(STATIC / 'styles' / name).read_text('utf-8')}</style>"


def serve_assets() -> None:
    """Call once in each visitor's session, before any `mount`."""
    scripts = declare_component(f"scripts_{_fingerprint()}", path=STATIC)
    plotly = declare_component(f"plotly_{_plotly_version()}", path=plotly_folder())
    st.session_state["assets"] = (
        st.components.v2.component("spa_script", js=_loader(), isolate_styles=False),
        f"component/{scripts.name}",
        f"component/{plotly.name}/plotly.min.js",
    )


def mount(script: str, data: dict[str, Any], key: str, **callbacks: Any) -> None:
    """Run one of the scripts in spa_app/browser/static in this place of the page."""
    component, scripts, plotly = st.session_state["assets"]
    # Given a dict, Streamlit would import pandas to look through it, and encode it more slowly.
    whole = {"script": f"{scripts}/{script}", "plotly": plotly, **data}
    component(data=msgspec.json.encode(whole, enc_hook=np.generic.item), key=key, **callbacks)
