"""The name of an input, together with what the user has said about how to read it."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

from floodcarbon.common import names

ATTRS_KEY = "floodcarbon"
"""Data in memory carries its answers under this key of its `attrs`."""

_TRIED: ContextVar[tuple[str, str, str] | None] = ContextVar("floodcarbon_tried", default=None)


class Input(str):
    """What messages call an input, such as "depth.tif". It can be used as that text."""

    path: str
    """The path as it was typed, with any layer or sheet. Empty for data in memory."""
    answers: dict[str, str]
    """What follows the path as |QUESTION=ANSWER."""

    def __new__(
        cls, name: str, path: str = "", answers: Mapping[str, object] | None = None
    ) -> "Input":
        self = super().__new__(cls, name)
        self.path = path
        self.answers = {key: str(answer) for key, answer in (answers or {}).items()}
        if (tried := _TRIED.get()) and tried[0] == self.identity:
            self.answers = self.answers_with(*tried[1:])
        return self

    @classmethod
    def in_memory(cls, name: str, data: object) -> "Input":
        """Name a DataFrame, a GeoDataFrame or a DataArray."""
        return cls(name, answers=getattr(data, "attrs", {}).get(ATTRS_KEY))

    @property
    def identity(self) -> str:
        """The text that tells this input from another of the same name: its path, if any."""
        return self.path or str(self)

    def called(self, name: str) -> "Input":
        """Return the same input under another name, such as "the attribute table of cover.tif"."""
        return Input(name, self.path, self.answers)

    def answer_to(self, question: str) -> str | None:
        """Return the user's answer to a question, or None."""
        wanted = names.key(question)
        return next((text for key, text in self.answers.items() if names.key(key) == wanted), None)

    def answers_with(self, question: str, answer: str) -> dict[str, str]:
        """Return the answers with one added, or put in the place of an earlier one."""
        wanted = names.key(question)
        others = {key: text for key, text in self.answers.items() if names.key(key) != wanted}
        return {**others, question: answer}

    def written_with(self, question: str, answer: str, *, replacing: str = "") -> str:
        """Return the text that gives this input with one more answer, and without `replacing`."""
        answers = self.answers_with(question, answer)
        if replacing != question:
            answers.pop(replacing, None)
        if not self.path:
            return f"attrs[{ATTRS_KEY!r}] = {answers!r}"
        return self.path + "".join(f"|{key}={text}" for key, text in answers.items())


THE_RESERVOIR = Input("the reservoir")
"""The input of a question that is about no file."""


@contextmanager
def trying(name: Input, question: str, answer: str) -> Iterator[None]:
    """Read one input in the enclosed work as if the user had given this answer."""
    token = _TRIED.set((name.identity, question, answer))
    try:
        yield
    finally:
        _TRIED.reset(token)


def is_trial() -> bool:
    """Return whether this run only tries another answer, so that its main results are enough."""
    return _TRIED.get() is not None
