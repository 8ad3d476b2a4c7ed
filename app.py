"""SPA Workbench: navigation and page set-up. Start it with `spa`, or `streamlit run app.py`."""

import streamlit as st

from spa_app import shell

st.set_page_config(page_title="SPA Workbench", page_icon=shell.ICON, layout="wide")

PAGES = [
    st.Page("pages/data.py", title="Data", url_path="start", default=True),
    st.Page("pages/starting_values.py", title="Starting values"),
    st.Page("pages/tune.py", title="Tune"),
    st.Page("pages/fit.py", title="Fit"),
    st.Page("pages/results.py", title="Results"),
    st.Page("pages/diagnostics.py", title="Diagnostics"),
    st.Page("pages/compare.py", title="Compare"),
    st.Page("pages/advice.py", title="Advice"),
    st.Page("pages/worked_example.py", title="Worked example"),
    st.Page("pages/error_lab.py", title="Error lab"),
    # Streamlit serves the default page at / alone.
    st.Page(
        lambda: st.switch_page("pages/data.py"), url_path="data", title="Data", visibility="hidden"
    ),
]

shell.run(PAGES)
