"""How a question about an input is declared, asked and answered."""

from collections.abc import Mapping
from typing import ClassVar

from floodcarbon.common import names, notices
from floodcarbon.common.findings import GIVEN, Alert, Assumption, Basis
from floodcarbon.common.inputs import Input
from floodcarbon.common.spelling import Mention

NOTABLE_CHANGE = 0.05
"""Another likely answer is a warning if it changes a main result by more than this share."""


class Threshold(float):
    """A number that decides an answer, with its meaning for the manual."""

    meaning: str

    def __new__(cls, value: float, meaning: str = "") -> "Threshold":
        self = super().__new__(cls, value)
        self.meaning = meaning
        return self


class Question:
    """The base of all questions.

    A subclass's docstring asks the question in a user's words. Any further paragraph says how it
    is answered. Its `Threshold`s are the numbers that the answering code uses.
    """

    name: ClassVar[str]
    """What is typed in PATH|NAME=ANSWER."""
    answers: ClassVar[Mapping[str, str]] = {}
    """Each answer with what it does, worded to follow "To". Empty where any text may be one."""
    any_answer: ClassVar[tuple[str, str]] = ("", "")
    """Where any text may be an answer: the word that stands for it, and what giving one does."""
    setting: ClassVar[Mention | None] = None
    """An option that answers it too."""
    setting_values: ClassVar[Mapping[str, str] | None] = None
    """That option's value for each answer, where they differ. Empty text stands for a flag."""
    is_of_a_file: ClassVar[bool] = True
    """False where only the option answers it, because it is about the reservoir and no file."""
    unchanged: ClassVar[str] = ""
    """For a rule that drops, fills or repairs data: the answer that leaves the data as they are."""

    @classmethod
    def asks(cls) -> str:
        """Return the question in words."""
        return str(cls.__doc__).strip().splitlines()[0]

    @classmethod
    def thresholds(cls) -> dict[str, Threshold]:
        return {key: value for key, value in vars(cls).items() if isinstance(value, Threshold)}

    @classmethod
    def given(cls, name: Input, by_setting: object = None) -> str | None:
        """Return the user's answer, and record it: the one after the path, else `by_setting`."""
        notices.asked(name, cls.name)
        answer = name.answer_to(cls.name) if cls.is_of_a_file else None
        if answer is not None and cls.answers:
            answer = names.choose(answer, cls.answers, f"answer to '{cls.name}' for {name}")
        evidence = "You said so, with the input."
        if answer is None and by_setting is not None:
            answer = str(by_setting)
            evidence = "You said so, with an option."
        if answer is not None:
            cls.record(name, answer, GIVEN, evidence)
        return answer

    @classmethod
    def record(
        cls,
        name: Input,
        answer: str,
        basis: Basis,
        evidence: str,
        *,
        other: str | None = None,
        alert: Alert = Alert.NEVER,
        subject: str = "",
        setting: Mention | None = None,
        by_setting_only: bool = False,
    ) -> str:
        """Record an answer, and return it.

        `other` is the likeliest other answer; by default the first declared one. `setting` stands
        in for the declared option, where that depends on the input.
        """
        changes_data = cls.unchanged not in ("", answer) and basis != GIVEN
        if other is None:
            others = [choice for choice in cls.answers if choice != answer]
            other = cls.unchanged if changes_data else (others or cls.any_answer)[0]
        by_setting = cls._by_setting(other, setting or cls.setting)
        uses_path = cls.is_of_a_file and not (by_setting and (by_setting_only or not name.path))
        to_change = name.written_with(cls.name, other) if uses_path else by_setting
        way = f"give {by_setting}" if by_setting else how_to_write(name, to_change)
        can_be_tried = cls.is_of_a_file and other != cls.any_answer[0]
        is_tried = can_be_tried and (changes_data or alert == Alert.IF_IT_MATTERS)
        notices.assume(
            Assumption(
                input=name,
                question=cls.name,
                asks=cls.asks(),
                answer=answer,
                basis=basis,
                evidence=evidence,
                to_change=to_change,
                remedy=f"To {cls.answers.get(other, cls.any_answer[1])}, {way}.",
                alert=alert,
                trial=(cls.name, other) if is_tried else None,
                changes_data=changes_data,
                subject=subject,
            )
        )
        return answer

    @classmethod
    def _by_setting(cls, answer: str, setting: Mention | None) -> str:
        """Return how an option gives an answer, or nothing if none does."""
        value = answer if cls.setting_values is None else cls.setting_values.get(answer)
        if setting is None or value is None or (cls.is_of_a_file and not setting.is_offered):
            return ""
        return setting.set_to(value) if value else setting.switched_on()


def how_to_write(name: Input, to_change: str) -> str:
    """Return the end of a sentence that tells the user to give an input in another way."""
    return f'write the input as "{to_change}"' if name.path else f"set its {to_change}"
