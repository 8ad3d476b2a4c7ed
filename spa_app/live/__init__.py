"""The Tune panel, whose charts follow the sliders during a drag."""
