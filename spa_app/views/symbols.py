"""F_B and F_E are written so in the code, the log and files. People see them with subscripts."""

import html
import re

SUBSCRIPT = re.compile(r"(?<=\bF)_([BE])\b")


def pieces_of(text: str) -> list[str]:
    """Every second piece is a subscript."""
    return SUBSCRIPT.split(text)


def in_html(text: object) -> str:
    """Nothing else in the text is markup."""
    return SUBSCRIPT.sub(r"<sub>\1</sub>", html.escape(str(text), quote=False))


def in_markdown(text: str) -> str:
    """Streamlit's Markdown has no subscript, so app.css lowers its small type."""
    return re.sub(r"\bF\\?_([BE])\b", r"F:small[\1]", text)


def spelled_out(text: str) -> str:
    """For a list of choices, which can hold no markup."""
    return re.sub(r"\bF_B\b", "oldest-age F", re.sub(r"\bF_E\b", "last-year F", text))
