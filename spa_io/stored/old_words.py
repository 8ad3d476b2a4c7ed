"""Codes for the sentences that stored files hold as plain text. Only this module reads prose.

Each pattern is a release's wording, and stays as it is when today's sentence is reworded: add the
new wording of a note beside it, since a stock folder stores its notes without their codes.
"""

from dataclasses import replace

from spa_core import Decision
from spa_core.data.stock import AGE_TABLES
from spa_core.wording import Note

LOG_CODES = {"Agreed the points of the long-term simulation": "agreed_simulated_points"}


def coded_note(text: str) -> str:
    for key, (title, _) in AGE_TABLES.items():
        if text.startswith(f"{title} is repeated from the nearest year for"):
            return Note(text, "repeated_in_merge", table=key)
    return text


def coded_entry(entry: Decision) -> Decision:
    """Releases up to 0.3.0 wrote no codes in the log."""
    for words, code in LOG_CODES.items():
        if entry.code is None and entry.action.startswith(words):
            return replace(entry, code=code)
    return entry
