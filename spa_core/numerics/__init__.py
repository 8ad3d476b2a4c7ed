"""Arrays, lines, roots and least squares. Nothing here knows about fish."""
