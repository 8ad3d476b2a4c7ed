"""What follows from N and F: totals, notes, and the settings that give them by hand."""
