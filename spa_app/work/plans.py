"""Changes to a workspace's outlook."""

from dataclasses import replace
from typing import Any

from spa_app.work.workspace import Workspace
from spa_core import OutlookSettings
from spa_core.settings.sections import advice_settings


def asked(space: Workspace) -> OutlookSettings:
    return advice_settings(space.settings).outlook or OutlookSettings()


def ask_for_outlook(space: Workspace) -> None:
    """From the first look at it, the outlook is part of the run and of its reports."""
    space.ask_for(advice=replace(advice_settings(space.settings), outlook=asked(space)))


def change(space: Workspace, **changes: Any) -> None:
    advice = replace(advice_settings(space.settings), outlook=replace(asked(space), **changes))
    space.change("Changed the outlook", replace(space.settings, advice=advice))


def set_catches(space: Workspace, catches: tuple[float, ...]) -> None:
    """The constant ones. The lists by year stay."""
    listed = (each for each in asked(space).catch if isinstance(each, tuple))
    change(space, catch=(*catches, *listed))


def set_listed_catches(space: Workspace, position: int, catches: tuple[float, ...]) -> None:
    """One of the lists by year, or a new one after the last. An empty one is removed."""
    constant = [each for each in asked(space).catch if not isinstance(each, tuple)]
    listed = [each for each in asked(space).catch if isinstance(each, tuple)]
    listed[position : position + 1] = [catches] if catches else []
    change(space, catch=(*constant, *listed))
