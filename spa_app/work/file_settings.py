"""The settings that another program's file holds: offered, and taken."""

from dataclasses import replace

from spa_app.views.words import method_title
from spa_app.work.cache import TRIAL
from spa_app.work.state import SettingsOffer
from spa_app.work.workspace import Workspace
from spa_core import InputError
from spa_core.assessment import stored_of
from spa_core.settings.origin import asked_for
from spa_core.validation import not_none
from spa_io.formats.foreign_settings import foreign_settings
from spa_io.reading import FileSet


def offer_in(files: FileSet, file: str) -> SettingsOffer:
    """They are read at once, so that the offer outlasts the files. A problem waits to be told."""
    try:
        found = foreign_settings(files.files, file, files.options.catch)
    except InputError as problem:
        return SettingsOffer(file, None, problem=str(problem))
    if found is None:
        return SettingsOffer(file, None, problem=f"{file} holds no settings that we know.")
    return SettingsOffer(file, found[0], tuple(found[1]))


def open_offer(space: Workspace) -> SettingsOffer | None:
    """The offer, until it is taken. That of a whole run lapses when the user chooses a fit."""
    if (offer := space.offer) and offer.mean_f:
        is_taken = all(space.settings.get(key) == value for key, value in offer.mean_f.items())
        return None if is_taken else offer
    return offer if space.settings.fit is None else None


def take_settings(space: Workspace, offer: SettingsOffer) -> None:
    """Repeat the run that the file describes, or take its ages of mean F."""
    if offer.settings is None:
        raise InputError(offer.problem)
    if offer.mean_f:
        asked = asked_for(space.settings).updated(offer.mean_f)
        space.change(f"Took the ages of mean F from {offer.file}", asked)
        space.messages.tell("success", " ".join(offer.notes))
        return
    settings, stock = replace(offer.settings, advice=space.settings.advice), space.stock
    if offer.notes:
        stock = replace(stock, notes=(*offer.notes, *stock.notes))
    run = space.cache.assess(stock, settings, slot=TRIAL)  # if that fails, nothing changes
    space.replace_run(f"Took the settings of {offer.file}", stock, settings)
    summary = (
        f"The run now has the settings of {offer.file}: {method_title(run)}, "
        f"{not_none(run.fit).status}."
    )
    compared = [stored.sentence] if (stored := stored_of(run)) else []
    space.messages.tell("success", " ".join([summary, *compared, *offer.notes]))
