"""The least that a Streamlit page can do: the yardstick of benchmarks/dashboard.py."""

import streamlit as st

st.text(f"Value {st.slider('Value', 0, 100, 50)}")
