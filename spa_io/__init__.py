"""Stocks, settings, projects and results as files. The names below are the public interface."""

from spa_io.exports.result_files import write_results
from spa_io.options import AmbiguousInput, ReadOptions
from spa_io.reading import read_project, read_settings, read_stock
from spa_io.stored.project import KeptRun, Project, write_project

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
