"""The subcommands: options in, the steps' results out."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from floodcarbon._version import __version__
from floodcarbon.batch import checkpoint
from floodcarbon.cli import form
from floodcarbon.cli.flags import spelling_for
from floodcarbon.cli.terminal import Terminal, print_summary, print_table, quoted, wrapped
from floodcarbon.common import names, vocabulary
from floodcarbon.common.notices import Progress, recording
from floodcarbon.common.spelling import spelled
from floodcarbon.common.vocabulary import NO_FAULTS
from floodcarbon.errors import InputError
from floodcarbon.report.figures.helper import drawing_helper
from floodcarbon.request.commands import COMMANDS, GATHER, INIT, Command
from floodcarbon.request.options import Option, options_of, request_for

if TYPE_CHECKING:
    from floodcarbon.results import Results

BAD_INPUT, INCOMPLETE = 2, 3
_CALCULATION_SHARE = 0.85
"""The part of the progress bar that the calculation takes. Saving takes the rest."""
_MAIN_COLUMNS = {
    "dams": ["name", "rank", "status", "area_ha", "t_co2e_per_yr", "basis", "g_co2e_per_kwh"],
    "verdicts": ["name", "scheme", "outcome", "route", "chance_percent", "depends_on"],
}
"""What is printed of the widest tables, unless -v asks for all."""
_MAX_MAIN_ROWS = 30
_METAVARS = {
    **dict.fromkeys(("polygons", "vector", "raster", "layer"), "LAYER"),
    **{
        "table": "TABLE",
        "readings": "FILES",
        "folder": "DIR",
        "name_or_table": "NAME|TABLE",
        "name_or_text": "SET",
    },
    **{
        "point": "X,Y",
        "point_or_line": "X,Y,...",
        "number": "NUMBER",
        "integer": "N",
        "crs": "CRS",
    },
    **{"field": "FIELD", "fields": "FIELD", "choice": "NAME", "choices": "NAME"},
}


def _parameter(option: Option) -> click.Parameter:
    """Return the click argument or option for a setting.

    Values are passed on as text: the schema checks them, the same way for every front end.
    """
    if option.positional:
        return click.Argument([option.name])
    meaning = option.meaning + (
        f" [{', '.join(option.kind.choices)}]" if option.kind.choices else ""
    )
    flags = [f"--{option.flag}", option.name]
    if option.kind.name == "flag":
        return click.Option(flags, is_flag=True, help=meaning)
    if option.default is not None:
        meaning += f" [default: {option.default}]"
    several = option.kind.name in ("fields", "choices") or option.name in (
        "year",
        "compare_levels_m",
    )
    metavar = _METAVARS.get(option.kind.name, "TEXT")
    return click.Option(
        flags, metavar=metavar, multiple=several, required=option.required, help=meaning
    )


def _manners() -> list[click.Parameter]:
    """Return the options that every command has, which set how much it prints."""
    return [
        click.Option(["-q", "--quiet"], is_flag=True, help="Show no progress and no notes."),
        click.Option(["-v", "--verbose"], is_flag=True, help="Show each step and every table."),
        click.Option(
            ["--progress"],
            type=click.Choice(["auto", "json"]),
            help="json: progress, warnings and errors as JSON lines.",
        ),
    ]


def _outputs(default: str = "") -> list[click.Parameter]:
    """Return the options for where results go. `default` ends the help text of --output."""
    return [
        click.Option(
            ["-o", "--output"],
            metavar="DIR",
            type=click.Path(path_type=Path),
            help=f"Folder for the results.{default}",
        ),
        click.Option(["--overwrite"], is_flag=True, help="Replace earlier results in that folder."),
        click.Option(
            ["--json", "as_json"], is_flag=True, help="Print results.json instead of tables."
        ),
    ]


def build(name: str, summary: str) -> click.Command:
    """Return the subcommand called `name`, with its options and with `summary` as its help."""
    study = click.Argument(["study"], type=click.Path(path_type=Path))
    action: Callable[..., int]
    parameters: Sequence[click.Parameter]
    if name == "run":
        action, parameters = _run, [study, *_outputs(" [default: results, beside the study]")]
    elif name == "check":
        action, parameters = _check, [study]
    elif name == "form":
        action, parameters = (
            form.answer,
            [click.Argument(["request"], type=click.Path(path_type=Path))],
        )
    elif name == "example":
        names = click.Argument(["name"], metavar="|".join(vocabulary.EXAMPLES))
        action, parameters = (
            _example,
            [names, click.Argument(["folder"], type=click.Path(path_type=Path))],
        )
    elif name == "init":
        action, parameters = _init, [*map(_parameter, options_of(INIT)), *_init_outputs()]
    elif name == "gather":
        action, parameters = _gather, [*map(_parameter, options_of(GATHER)), *_gather_outputs()]
    else:
        options = options_of(COMMANDS[name])
        summary += "".join(
            f"\n\n{o.name.upper()}: {o.meaning} {', '.join(o.kind.choices)}"
            for o in options
            if o.positional
        )
        action, parameters = (
            partial(_step, COMMANDS[name]),
            [*map(_parameter, options), *_outputs()],
        )
    command = click.Command(
        name,
        callback=partial(_guarded, name, action),
        params=[*parameters, *_manners()],
        help=summary,
    )
    return click.version_option(
        __version__, prog_name="floodcarbon", message="%(prog)s %(version)s"
    )(command)


def _init_outputs() -> list[click.Parameter]:
    """Return the options of `init` that say where it writes."""
    where = "The file to write, or a folder for study.toml. [default: study.toml]"
    return [
        click.Option(
            ["-o", "--output"],
            metavar="PATH",
            type=click.Path(path_type=Path),
            default="study.toml",
            help=where,
        ),
        click.Option(["--overwrite"], is_flag=True, help="Replace that file."),
    ]


def _gather_outputs() -> list[click.Parameter]:
    """Return the options of `gather` that say where it writes."""
    where = "Folder for the study and its inputs."
    return [
        click.Option(
            ["-o", "--output"],
            metavar="DIR",
            type=click.Path(path_type=Path),
            required=True,
            help=where,
        ),
        click.Option(
            ["--overwrite"], is_flag=True, help="Gather again. The earlier study is kept."
        ),
    ]


def _guarded(
    name_of_command: str,
    action: Callable[..., int],
    /,
    quiet: bool,
    verbose: bool,
    progress: str | None,
    **values: Any,
) -> int:
    """Run a command's action and return its exit code, showing expected errors as messages."""
    outer = click.get_current_context().find_root().params
    terminal = Terminal(
        quiet or outer["quiet"],
        verbose or outer["verbose"],
        "json" in (progress, outer["progress"]),
    )
    try:
        with spelled(spelling_for(name_of_command)), terminal.showing_warnings():
            return action(
                terminal, **{name: None if value == () else value for name, value in values.items()}
            )
    except InputError as error:
        terminal.say("error", str(error))
    except MemoryError:
        terminal.say(
            "error", "This machine ran out of memory. Clip the inputs, or use coarser ones."
        )
    except OSError as error:
        if isinstance(error, BrokenPipeError):
            raise
        terminal.say(
            "error",
            f"{error.filename or 'A file'}: {error.strerror or error}. Check the path and its "
            "permissions.",
        )
    return BAD_INPUT


def _deliver(
    terminal: Terminal,
    work: Callable[..., "Results"],
    prints: Sequence[str],
    output: Path | None,
    overwrite: bool,
    as_json: bool,
    *,
    has_figures: bool,
) -> "Results":
    """Run `work`, then save, print and return its results.

    `work` takes a progress callback. `prints` names the tables to show without -v.
    """
    has_own_process = bool(click.get_current_context().obj)
    with drawing_helper(is_wanted=has_figures and bool(output) and has_own_process) as hand_over:
        from floodcarbon.io.saving.folder import require_writable
        from floodcarbon.report.assumptions import lines_to_check
        from floodcarbon.report.summary.overview import paragraphs_of

        if output:
            require_writable(output, overwrite=overwrite)
        results = work(lambda share, text: terminal.progress(_CALCULATION_SHARE * share, text))
        if output:
            terminal.progress(_CALCULATION_SHARE, "Writing the results")
            hand_over(results)
            results.save(output, overwrite=overwrite)
    terminal.progress(1.0, "Done")
    if as_json:
        click.echo(results.to_json(), nl=False)
    else:
        for name in results.tables if terminal.verbose else prints:
            if name in results.tables:
                if terminal.verbose or name not in _MAIN_COLUMNS:
                    print_table(name, results[name])
                else:
                    print_table(name, results[name].filter(_MAIN_COLUMNS[name]), _MAX_MAIN_ROWS)
    assumed = lines_to_check(results.tables.get("assumptions"), results.warnings)
    notes = results.notes
    if not (prints or as_json or terminal.verbose or terminal.as_json):
        print_summary(_main_figures(results))
        assumed = list(map(_in_short_lines, assumed))
        notes = ["-v prints the tables, and the notes on how the methods were applied."]
    terminal.say_all(note=notes, assumed=assumed, warning=results.warnings)
    has_report = output and "report.html" in results.documents
    if output and (as_json or terminal.as_json or not has_report):
        terminal.say("note", f"The results are in {output}.")
    if not as_json:
        print_summary(paragraphs_of(results), is_first_bold=True)
        if output and has_report:
            click.echo(f"The report is {_shortest(output / 'report.html')}")
    return results


def _in_short_lines(assumption: str) -> str:
    """Wrap an assumption, with the way to change it whole on a line of its own."""
    evidence, words, change = assumption.rpartition(" To change: ")
    return f"{wrapped(evidence, first_indent=len('Assumed: '))}\n {words}{change}"


def _main_figures(results: "Results") -> list[tuple[str, str]]:
    """Return the key figures as one (topic, text) paragraph, or none if there are no figures."""
    from floodcarbon.report.summary.key_figures import facts_of

    facts = [f"{name}: {value} {unit}." for name, value, unit in facts_of(results)]
    return [("figures", " ".join(facts).replace("₂", "2"))] if facts else []


def _shortest(path: Path) -> Path:
    """Return a path from the working folder, if it lies in it."""
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def _step(
    command: Command,
    terminal: Terminal,
    output: Path | None,
    overwrite: bool,
    as_json: bool,
    **values: Any,
) -> int:
    """Run one of `COMMANDS`. The exit code is INCOMPLETE if a dam or reservoir has no result."""
    has_many = command.name in ("inventory", "screen")
    resumable = has_many and output and not values["checkpoint"]
    if resumable and output:
        values["checkpoint"] = checkpoint.place_for(output)
    request = request_for(command, values)

    def work(progress: Progress) -> "Results":
        from floodcarbon.runner.running import run_command

        return run_command(command.name, request, progress, with_maps=bool(output or as_json))

    results = _deliver(
        terminal, work, command.prints, output, overwrite, as_json, has_figures=has_many
    )
    if resumable:
        checkpoint.discard(values["checkpoint"])
    if "dams" in results.tables:
        faulty = results["dams"][~results["dams"]["status"].isin(NO_FAULTS)]
        return INCOMPLETE if faulty["t_co2e_per_yr"].isna().any() else 0
    by_year = results.tables.get("totals_by_year")
    return INCOMPLETE if by_year is not None and by_year["missing_reservoirs"].any() else 0


def _run(
    terminal: Terminal, study: Path, output: Path | None, overwrite: bool, as_json: bool
) -> int:
    """Run a study, save its results beside it unless told otherwise, and return the exit code."""
    if output is None and not as_json:
        output = (study if study.is_dir() else study.parent) / "results"

    def work(progress: Progress) -> "Results":
        from floodcarbon.runner.running import run_study

        return run_study(study, progress)

    _deliver(terminal, work, (), output, overwrite, as_json, has_figures=True)
    return 0


def _check(terminal: Terminal, study: Path) -> int:
    """Print a study's assumptions, warnings and problems, and return the exit code."""
    from floodcarbon.report.assumptions import lines_to_check
    from floodcarbon.runner.checking import check_study

    problems, warnings, assumptions = check_study(study)
    terminal.say_all(
        assumed=lines_to_check(assumptions, warnings), warning=warnings, error=problems
    )
    verdict = names.counted(len(problems), "problem") if problems else "no problems"
    to_read = f" Read the {names.counted(len(warnings), 'warning')} above." if warnings else ""
    click.echo(f"{study}: {verdict}.{to_read}")
    return BAD_INPUT if problems else 0


def _init(terminal: Terminal, output: Path, overwrite: bool, **values: Any) -> int:
    from floodcarbon.runner.starters import write_study

    with recording() as record:
        path = write_study(output, request_for(INIT, values), overwrite=overwrite)
    terminal.say_all(note=record.notes)
    click.echo(f"Wrote {path}. Edit it, then: floodcarbon run {quoted(path)}")
    return 0


def _gather(terminal: Terminal, output: Path, overwrite: bool, **values: Any) -> int:
    """Gather public data, say what to do next, and return the exit code."""
    request = request_for(GATHER, values)
    from floodcarbon.gathering.command import gather

    path, warnings, notes, is_whole = gather(
        output,
        request,
        overwrite=overwrite,
        announce=partial(terminal.say, "notice"),
        on_progress=terminal.progress,
    )
    terminal.progress(1.0, "Done")
    terminal.say_all(note=notes, warning=warnings)
    next_command = "run" if path.suffix == ".toml" else "screen"
    click.echo(f"Wrote {path}. Now: floodcarbon {next_command} {quoted(path)}")
    return 0 if is_whole else INCOMPLETE


def _example(terminal: Terminal, name: str, folder: Path) -> int:
    from floodcarbon.runner.starters import copy_example

    click.echo(f"Copied the example. Now: floodcarbon run {quoted(copy_example(name, folder))}")
    return 0
