"""Ways to choose F_B, F_E and PR (O'Boyle 1981, sections 3 and 4; Stefansson 2016)."""
