"""Reference points by long-term simulation, as ICES's EqSim finds them."""
