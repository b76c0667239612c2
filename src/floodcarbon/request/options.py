"""The options of a command, resolved against the schema, and a request made from their values."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, cast

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo

from floodcarbon.common import names
from floodcarbon.common.spelling import Mention
from floodcarbon.errors import InputError
from floodcarbon.methods import catalogues
from floodcarbon.request.commands import Command, places_in
from floodcarbon.study.kinds import Kind
from floodcarbon.study.schema import Place, Request, problems_in, section_in

FILE_KINDS = (
    "polygons",
    "vector",
    "raster",
    "layer",
    "table",
    "readings",
    "name_or_table",
    "point",
    "point_or_line",
)


@dataclass(frozen=True)
class Option:
    """One setting of one command: `name` in Python, `--flag` in the shell, `place` in a study."""

    name: str
    flag: str
    place: tuple[str, ...]
    kind: Kind
    meaning: str
    default: Any
    annotation: Any
    positional: bool
    required: bool

    @property
    def dotted(self) -> str:
        return ".".join(self.place)

    def value_in(self, request: Request) -> Any:
        """Return this setting's value in a request, or None if its section is absent."""
        return reduce(lambda owner, key: getattr(owner, key, None), self.place, cast(Any, request))


def kind_of(info: FieldInfo) -> Kind:
    """Return a setting's kind, with its choices filled in if they come from a catalogue."""
    kind = next((item for item in info.metadata if isinstance(item, Kind)), Kind("text"))
    return replace(kind, choices=catalogues()[kind.catalogue]) if kind.catalogue else kind


def options_of(command: Command) -> tuple[Option, ...]:
    """Return a command's positional arguments, then its options."""
    positional = places_in(command.arguments)
    options = []
    for listed in positional + places_in(command.options):
        key, _, new_name = listed[-1].partition("=")
        place = (*listed[:-1], key)
        section = section_in(Request.model_fields[place[0]].annotation) if len(place) > 1 else None
        info = (section or Request).model_fields[place[-1]]
        extra = info.json_schema_extra if isinstance(info.json_schema_extra, dict) else {}
        name = str(new_name or extra["name"] or key)
        flag = str((not new_name and extra["flag"]) or name.replace("_", "-"))
        required = place in positional or name in command.required.split()
        default = info.default if info.default not in ([], {}) else None
        options.append(
            Option(
                name,
                flag,
                place,
                kind_of(info),
                info.description or "",
                default,
                info.annotation,
                place in positional,
                required,
            )
        )
    return tuple(options)


def nested(command: Command, values: Mapping[str, Any]) -> dict[str, Any]:
    """Arrange values given by option name into sections, as in a study file."""
    options = {option.name: option for option in options_of(command)}
    settings: dict[str, Any] = {}
    for name, value in values.items():
        if name not in options:
            raise InputError(
                f"{command.name} has no setting '{name}'.{names.suggestion(name, options)} "
                f"It takes: {names.listing(options, 60)}."
            )
        *section, key = options[name].place
        if value is not None:
            (settings.setdefault(section[0], {}) if section else settings)[key] = value
    return settings


def request_for(command: Command, values: Mapping[str, Any]) -> Request:
    """Return the request that a command's option values make, checking them all at once."""
    options = options_of(command)

    def name_of(place: Place) -> str:
        option = next(option for option in options if option.place == place[: len(option.place)])
        return str(Mention(option.dotted))

    settings = nested(command, values)
    if absent := [
        name_of(option.place)
        for option in options
        if option.required and values.get(option.name) is None
    ]:
        raise InputError(f"{command.name} needs {names.listing(absent)}.")
    try:
        return Request.model_validate(settings, context=catalogues())
    except ValidationError as error:
        raise InputError("\n".join(problems_in(error, name_of).values())) from None


def files_named(section: BaseModel, above: str = "") -> Iterator[tuple[str, str, Any]]:
    """Yield each file or layer that some settings name, after its dotted place and its kind."""
    for key, value in section:
        kind = kind_of(type(section).model_fields[key])
        may_be_file = kind.name in FILE_KINDS or key == "sheets"
        for item in value if isinstance(value, list) else [value]:
            is_a_name = isinstance(item, str) and item in kind.choices
            if isinstance(item, BaseModel):
                yield from files_named(item, f"{above}{key}.")
            elif may_be_file and not (item is None or is_a_name or isinstance(item, tuple)):
                yield above + key, kind.name, item
