"""Stocks, settings, projects and results as files. The names below are the public interface."""

from spa_io.options import AmbiguousInput, ReadOptions
from spa_io.project import KeptRun, Project, read_project, read_stock, write_project
from spa_io.results import write_results
from spa_io.settings_file import read_settings

__all__ = [
    "AmbiguousInput",
    "KeptRun",
    "Project",
    "ReadOptions",
    "read_project",
    "read_settings",
    "read_stock",
    "write_project",
    "write_results",
]
