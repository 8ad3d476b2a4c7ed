"""The Starting values screen."""
