"""What a merge must ask, where new data may not be the same thing as those that they join."""

from collections.abc import Mapping
from typing import Literal, TypeAlias

from spa_core.errors import InputError
from spa_core.questions import Question
from spa_core.wording import choices_text

Answer: TypeAlias = Literal["convert", "replace", "add", "take", "skip"]
AS_IT_IS: dict[Answer, str] = {"take": "Take it as it is"}
ADD: dict[Answer, str] = {"add": "Add it as a new series"}
REPLACE: dict[Answer, str] = {"replace": "Replace the old series"}


class Interview:
    """Looks up the user's answers, by subject, and gathers the questions that have none."""

    def __init__(self, answers: Mapping[str, Answer]) -> None:
        self._answers = {subject.casefold(): answer for subject, answer in answers.items()}
        self.open: list[Question] = []
        self.settled: dict[str, str] = {}  # by subject, what was done
        self.remarks: list[str] = []  # on what needed no question

    def ask(self, subject: str, text: str, answers: Mapping[Answer, str]) -> Answer | None:
        answer = self._answers.get(subject.casefold())
        if answer is None:
            self.open.append(
                Question(subject, text, {str(key): does for key, does in answers.items()})
            )
        elif answer not in answers:
            raise InputError(f"For '{subject}', the answers are {choices_text(answers)}. {text}")
        else:
            self.settled[subject] = answers[answer]
        return answer
