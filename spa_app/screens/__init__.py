"""The sections of each screen."""
