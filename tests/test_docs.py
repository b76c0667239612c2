"""The manual's commands and snippets, run page by page in an empty folder."""

import re
import shlex
from pathlib import Path

import pytest

import floodcarbon

from helpers import ROOT, command

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(
        r"^```(\w[^\n]*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL
    )


@pytest.mark.parametrize("page", list(filter(blocks, PAGES)), ids=lambda page: page.name)
def test_a_page_runs(page, request, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "120")
    if page.name == "from-a-point.md":
        request.getfixturevalue("valley_mirror")
    if page.name == "README.md":
        floodcarbon.example("valley", "demo")  # as its `make demo` does
    scope, printed = {}, ""
    for language, text in blocks(page):
        if language == "toml":
            Path(text.splitlines()[0].removeprefix("# ")).write_text(text, encoding="utf-8")
        elif language.startswith("csv "):
            Path(language.removeprefix("csv ")).write_text(text, encoding="utf-8")
        elif language == "text":
            for line in text.splitlines():
                assert " ".join(line.split()) in printed, f"{line}\n{printed}"
        elif language == "sh":
            printed = ""
        elif language == "python":
            exec(text, scope)
            printed = " ".join(capsys.readouterr().out.split())
        for line in text.splitlines() if language == "sh" else ():
            program, *arguments = shlex.split(line)
            outcome = command(*arguments)
            assert (program, outcome.code) == ("floodcarbon", 0), f"{line}\n{outcome.err}"
            printed += " ".join(f"{outcome.out} {outcome.err}".split())


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(
            r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")
        ):
            path = page.parent / target if target else page
            assert path.exists(), f"{page.name}: {target}"
            headings = (
                re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
                if anchor
                else [""]
            )
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings], (
                f"{page.name}: {anchor}"
            )


def test_generated_files_are_current(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "tools")
    from write_reference import generated

    for path, text in generated().items():
        assert path.read_text(encoding="utf-8") == text, (
            f"{path.name} is out of date: run `make reference`"
        )


def test_the_examples_are_small():
    assert sum(path.stat().st_size for path in (ROOT / "sample_data").glob("*/*.*")) < 2_000_000
