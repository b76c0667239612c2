"""How a message names a setting. Each front end spells it in its own way."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Mention:
    """A setting, by its place in a study. In an f-string it reads as the front end spells it.

    Every one stands in `common.mention`. Format it when the message is made, not on import.
    """

    dotted: str
    is_section: bool = False

    def __str__(self) -> str:
        return spelling().of(self, None)

    def set_to(self, value: str) -> str:
        """Return how the front end gives this setting a value."""
        return spelling().of(self, value)

    def switched_on(self) -> str:
        """Return how the front end switches this flag on."""
        return spelling().flag(self)

    @property
    def is_offered(self) -> bool:
        """Whether the running command has this setting."""
        return spelling().runs_study or self.dotted in spelling().names


@dataclass(frozen=True)
class Spelling:
    """A front end's names by place. A setting that it does not offer is named as a study has it."""

    names: Mapping[str, str] = field(default_factory=dict)
    with_value: str = "{name} {value}"
    alone: str = "{name}"
    runs_study: bool = False
    switched_on: str = "{name}"
    quotes_values: bool = False
    """Whether a value with spaces needs quotes, as in a shell."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """For the settings that a list gives each of its rows, their columns."""

    def flag(self, setting: Mention) -> str:
        """Return how to switch a setting on, such as "--overwrite"."""
        if name := self.names.get(setting.dotted):
            return self.switched_on.format(name=name)
        return self.of(setting, "true").replace('"true"', "true")

    def of(self, setting: Mention, value: str | None) -> str:
        """Return a setting as the user would type it, with `value` unless that is None."""
        if column := self.columns.get(setting.dotted):
            return f"the column {column}"
        if name := self.names.get(setting.dotted):
            if self.quotes_values and value and " " in value:
                value = f'"{value}"'
            return (self.alone if value is None else self.with_value).format(name=name, value=value)
        section, _, key = setting.dotted.rpartition(".")
        written = key if value is None else f'{key} = "{value}"'
        if setting.is_section:
            written = f"[{setting.dotted}]"
        elif section:
            written += f" under [{section}]"
        else:
            return f"{written} at the top of {'the' if self.runs_study else 'a'} study"
        return written if self.runs_study else f"{written} in a study"


def as_keywords(names: Mapping[str, str], *, runs_study: bool = False) -> Spelling:
    """Return Python's spelling, which also holds where no front end has chosen one.

    `names` gives the keyword for each setting's dotted place.
    """
    every_name = {"overwrite": "overwrite=True", **names}
    return Spelling(every_name, '`{name}="{value}"`', "`{name}`", runs_study, "`{name}=True`")


_SPELLING: ContextVar[Spelling | None] = ContextVar("floodcarbon_spelling", default=None)


def spelling() -> Spelling:
    """Return the spelling that is in force."""
    return _SPELLING.get() or as_keywords({})


@contextmanager
def spelled(chosen: Spelling) -> Iterator[None]:
    """Spell every setting that the enclosed work names as `chosen` does."""
    token = _SPELLING.set(chosen)
    try:
        yield
    finally:
        _SPELLING.reset(token)
