"""What is chosen: the sections, their defaults, and carrying them to other data."""
