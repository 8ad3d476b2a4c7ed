"""Results and data for other programs."""
