"""Our scripts and plotly.js, served by the app itself, so that nothing comes from outside."""

import hashlib
from functools import cache
from importlib.metadata import version
from typing import Any

import streamlit as st
from streamlit.components.v1 import declare_component

from spa_app.paths import STATIC, plotly_folder

# A component's own script is sent with every run, so it only loads the real one. Imports can finish
# out of order, and only the latest data may be shown.
LOADER = """export default function (component) {
  const host = component.parentElement;
  host.spaLatest = component;
  import(new URL(component.data.script, document.baseURI)).then((module) => {
    if (host.spaLatest === component) module.default(component);
  });
}"""


@cache
def _fingerprint() -> str:
    """It is part of the scripts' address, so that a browser never keeps an old one."""
    return hashlib.sha256(
        b"".join(file.read_bytes() for file in sorted(STATIC.glob("*.js")))
    ).hexdigest()[:10]


@cache
def _plotly_version() -> str:
    return version("plotly")


@cache
def stylesheet(name: str) -> str:
    return f"<style>{(STATIC / name).read_text('utf-8')}</style>"


def serve_assets() -> None:
    """Call once in each visitor's session, before any `mount`."""
    scripts = declare_component(f"scripts_{_fingerprint()}", path=STATIC)
    plotly = declare_component(f"plotly_{_plotly_version()}", path=plotly_folder())
    st.session_state["assets"] = (
        st.components.v2.component("spa_script", js=LOADER, isolate_styles=False),
        f"component/{scripts.name}",
        f"component/{plotly.name}/plotly.min.js",
    )


def mount(script: str, data: dict[str, Any], key: str, **callbacks: Any) -> None:
    """Run one of spa_app/static's scripts in this place of the page."""
    component, scripts, plotly = st.session_state["assets"]
    component(
        data={"script": f"{scripts}/{script}", "plotly": plotly, **data}, key=key, **callbacks
    )
