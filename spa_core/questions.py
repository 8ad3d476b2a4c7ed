"""The one way to ask the user something: an error that holds questions and their answers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from spa_core.errors import InputError


@dataclass(frozen=True)
class Question:
    """`answers` map each possible answer to what it would do, the likeliest first.

    The answer is given back in the `option` of that name, under the `subject`.
    """

    subject: str
    text: str
    answers: Mapping[str, str]
    option: str = "answers"


class OpenQuestions(InputError):
    """Nothing can be done until these are answered. A screen gives buttons, a command flags."""

    def __init__(self, questions: Sequence[Question]) -> None:
        super().__init__(" ".join(question.text for question in questions))
        self.questions = tuple(questions)
