"""What one cell holds: a number, a year or an age."""
