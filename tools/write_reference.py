"""Write the files that are made from the package's declarations: `make reference`."""

import inspect
import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from api_stub import stub_text
from plugin_forms import commands_json
from plugin_panel import panel_json
from pydantic_core import PydanticUndefined
from write_mentions import TARGET, mentions

from floodcarbon import data
from floodcarbon.common.vocabulary import EXPECTED_FIGURES
from floodcarbon.engine.mass_balance.parameters import PARAMETERS
from floodcarbon.questions import QUESTIONS, TOPICS
from floodcarbon.questions.asking import Question
from floodcarbon.request.commands import COMMANDS, STARTERS
from floodcarbon.request.options import kind_of, options_of
from floodcarbon.reservoir.descriptors import KEYS
from floodcarbon.study.kinds import Section
from floodcarbon.study.schema import Study, section_in

ROOT = Path(__file__).resolve().parents[1]
MARK = "<!-- The rest is written by `make reference`. -->\n"


def _table(header: str, rows: Iterable[Iterable[Any]]) -> str:
    lines = [header.split(","), ["---"] * len(header.split(",")), *rows]
    return "".join(
        "| " + " | ".join(str(cell).replace("|", "\\|") for cell in line) + " |\n" for line in lines
    )


def _default(value: Any) -> str:
    if value is PydanticUndefined:
        return "required"
    is_nan = isinstance(value, float) and math.isnan(value)
    if value is None or value is False or value in ([], {}) or is_nan:
        return ""
    return f"`{value:g}`" if isinstance(value, float) else f"`{value}`"


def _meaning(text: str | None, choices: tuple[str, ...]) -> str:
    listed = (
        "the zones in [Methods](methods.md#climates)"
        if len(choices) > 12
        else ", ".join(f"`{choice}`" for choice in choices)
    )
    return f"{text} Names: {listed}." if choices else str(text)


def _commands() -> Iterator[str]:
    """Yield the reference of each command. An option is described where it first appears."""
    seen: dict[tuple[str, ...], str] = {}
    for command in (*COMMANDS.values(), *STARTERS.values()):
        options = options_of(command)
        usage = " ".join(
            option.name.upper() if option.positional else f"--{option.flag} …"
            for option in options
            if option.required
        )
        first_shown = [option for option in options if option.place not in seen or option.required]
        rows = (
            (
                option.name.upper() if option.positional else f"`--{option.flag}`",
                f"`{option.name}`",
                _default(option.default),
                _meaning(option.meaning, option.kind.choices),
            )
            for option in first_shown
        )
        yield f"\n## {command.name}\n\n{command.summary}\n\n"
        yield f"    floodcarbon {command.name} {usage}".rstrip() + "\n"
        yield "\n" + _table("Option,In Python,Default,Meaning", rows) if first_shown else ""
        for earlier in dict.fromkeys(seen.values()):
            if shared := [
                f"`--{option.flag}`"
                for option in options
                if option not in first_shown and seen[option.place] == earlier
            ]:
                yield f"\nAs in [{earlier}](#{earlier}): {', '.join(shared)}.\n"
        seen = {option.place: command.name for option in first_shown} | seen


def _sections(section: type[Section], title: str, path: str = "") -> Iterator[str]:
    """Yield the table of a section's keys, and then those of the sections within it."""
    inner = {key: section_in(info.annotation) for key, info in section.model_fields.items()}
    rows = (
        (f"`{key}`", _default(info.default), _meaning(info.description, kind_of(info).choices))
        for key, info in section.model_fields.items()
        if not inner[key] and f"{path}{key}" not in ("flux.kind", "flux.table", "expected")
    )
    yield f"\n## {title}\n\n{section.__doc__}\n\n{_table('Key,Default,Meaning', rows)}"
    for key, model in inner.items():
        if model:
            is_list = section.model_fields[key].default == []
            yield from _sections(
                model, f"[[{path}{key}]]" if is_list else f"[{path}{key}]", f"{path}{key}."
            )


def _study() -> Iterator[str]:
    """Yield the reference of the study file."""
    yield from _sections(Study, "The top of the file")
    listed = ", ".join(f"`{key}`" for key in EXPECTED_FIGURES)
    yield f"\n## [expected]\n\nFigures for the [checks](assumptions.md#checks): {listed}.\n"
    listed = ", ".join(f"`{key}`" for key in KEYS)
    yield f"\n## [descriptors]\n\nText or a number for any of: {listed}.\n"
    published = {row["parameter"]: row["value"] for row in data.rows("site_c_2009")}
    rows = (
        (f"`{name}`", published.get(name, ""), _default(item.default), item.meaning)
        for name, item in PARAMETERS.items()
    )
    yield "\n## Mass-balance parameters\n\n" + _table("Parameter,site-c-2009,Default,Meaning", rows)


def _questions() -> Iterator[str]:
    for topic in TOPICS:
        yield f"\n## {topic.__doc__}\n"
        for name, question in QUESTIONS.items():
            if question.__module__ != topic.__name__:
                continue
            asks, _, how = inspect.cleandoc(str(question.__doc__)).partition("\n\n")
            yield f"\n### {name}\n\n**{asks}** {' '.join(how.split())}".rstrip() + "\n\n"
            yield from (f"- {way}\n" for way in _ways_to_answer(question))
            rows = [(f"{value:g}", value.meaning) for value in question.thresholds().values()]
            yield "\n" + _table("Threshold,Meaning", rows) if rows else ""


def _ways_to_answer(question: type[Question]) -> Iterator[str]:
    if question.is_of_a_file:
        for answer, does in (question.answers or dict([question.any_answer])).items():
            key = "QUANTITY" if question.name == "column" else question.name
            yield f"`PATH|{key}={answer}` to {does}."
    if question.setting:
        options = (option for command in COMMANDS.values() for option in options_of(command))
        flags = [option.flag for option in options if option.dotted == question.setting.dotted]
        setting = f"--{flags[0]}" if flags else question.setting.dotted
        yield f"`{setting}` answers it{' too' if question.is_of_a_file else ''}."


def generated() -> dict[Path, str]:
    """Return the text of each generated file. A page keeps what stands above its mark."""
    docs = ROOT / "docs"
    pages = {
        docs / "commands.md": _commands(),
        docs / "study-file.md": _study(),
        docs / "inputs.md": _questions(),
    }
    texts = {
        path: path.read_text(encoding="utf-8").split(MARK)[0] + MARK + "".join(parts)
        for path, parts in pages.items()
    }
    return texts | {
        ROOT / "qgis_plugin" / "commands.json": commands_json(),
        ROOT / "qgis_plugin" / "panel.json": panel_json(),
        ROOT / "src" / "floodcarbon" / "__init__.pyi": stub_text(),
        TARGET: mentions(),
    }


if __name__ == "__main__":
    for path, text in generated().items():
        path.write_text(text, encoding="utf-8", newline="\n")
