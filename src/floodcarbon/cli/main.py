"""The `floodcarbon` command. Each subcommand is built when it is asked for, so help is quick."""

import atexit
import gc
import os
import signal
import sys
from typing import Any

import click

from floodcarbon._version import __version__
from floodcarbon.request.commands import COMMANDS, STARTERS

SUMMARIES = {
    "run": "The main job: every step of a study file, and its report.",
    "check": "List every problem in a study and its files.",
    **{name: command.summary for name, command in STARTERS.items()},
    "example": "Copy an example study: valley, site-c or campaign.",
    **{name: command.summary for name, command in COMMANDS.items()},
}
_INTERRUPTED = 130


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(SUMMARIES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        from floodcarbon.cli.commands import build
        from floodcarbon.common import names

        if cmd_name == "form":
            return build(cmd_name, "For the QGIS plugin.")
        if cmd_name not in SUMMARIES:
            raise click.UsageError(
                f"No such command '{cmd_name}'.{names.suggestion(cmd_name, SUMMARIES)}", ctx
            )
        return build(cmd_name, SUMMARIES[cmd_name])

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(SUMMARIES.items()))


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="floodcarbon", message="%(prog)s %(version)s")
@click.option("-q", "--quiet", is_flag=True, help="Show no progress and no notes.")
@click.option("-v", "--verbose", is_flag=True, help="Show each step and every table.")
@click.option(
    "--progress", type=click.Choice(["auto", "json"]), help="json: progress as JSON lines."
)
def cli(**_: Any) -> None:
    """Greenhouse gas emissions of reservoirs, from GIS layers and field data.

    \b
    To begin:
      floodcarbon example valley demo
      floodcarbon run demo/study.toml -o demo/results
    """


def _tune() -> None:
    """Tune the garbage collector and BLAS for a process that is ours alone, and ends soon."""
    # Imports and tables make millions of objects that stay, and searching them took a fifth.
    gc.set_threshold(500_000, 5, 5)
    atexit.register(gc.freeze)
    # No matrix here is large enough to gain from BLAS's threads, which stall on a busy machine.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def main() -> None:
    """Run the command line, and exit with the command's code."""
    _tune()
    # A polite kill unwinds like Ctrl-C, so that unfinished files are cleared away.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a legacy console cannot show every name
    try:
        sys.exit(cli(prog_name="floodcarbon", standalone_mode=False, obj="a process of its own"))
    except click.ClickException as error:
        error.show()
        sys.exit(error.exit_code)
    except (click.Abort, KeyboardInterrupt):
        click.echo(
            "Stopped. Earlier results are untouched, unless new ones were complete.", err=True
        )
        sys.exit(_INTERRUPTED)
