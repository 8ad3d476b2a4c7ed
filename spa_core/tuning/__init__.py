"""The tuning regressions, the search for F_E on them, and the sliders' sweeps."""
