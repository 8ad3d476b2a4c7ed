"""What a visitor is still to be told."""

from typing import Literal, TypeAlias

Level: TypeAlias = Literal["success", "info", "warning", "error"]


class Messages(list[tuple[Level, str]]):
    """Actions add to them. The next screen that is drawn shows them, and clears them."""

    def tell(self, level: Level, text: str) -> None:
        self.append((level, text))
