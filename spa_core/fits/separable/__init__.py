"""Pope's (1974) separable model."""
