"""The Error lab screen."""
