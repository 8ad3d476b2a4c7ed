"""Experiments on stocks whose truth is known."""
