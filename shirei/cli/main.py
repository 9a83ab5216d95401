"""This module is the entry point of the `shirei` command.

A failure ends in a message and an exit status, never a traceback.
"""

import importlib
import io
import sys
from typing import Annotated

import typer

from shirei import __version__
from shirei.cli.common import collector_paused, write, write_error, write_json
from shirei.cli.help import described, help_of, word_help_when_shown
from shirei.cli.usage import usage_error
from shirei.errors import ShireiError
from shirei.messages import Message, message, message_of

# By panel of the help, each command's module. Only the one that is run is imported, since all of
# them together would double the time that a restart takes.
_PANELS = {
    help_of("help.panel-set-up"): """setup.init check.check setup.dialplan setup.phrases
        setup.secrets setup.map_acl doctor.doctor terminal.terminal accounts.user accounts.token""",
    help_of("help.panel-run"): "serve.serve serve.outpost backup.backup backup.restore",
    help_of("help.panel-try-out"): """demo.demo demo.call demo.adapter preview.route
        places.find.find preview.say simulate.simulate""",
    help_of("help.panel-edit"): "editing.preview editing.apply editing.history editing.rollback",
    help_of("help.panel-dispatch"): """dispatching.open dispatching.propose dispatching.dispatch
        dispatching.upgrade dispatching.update dispatching.cancel dispatching.close
        dispatching.correct dispatching.reopen dispatching.sheet dispatching.wait reports.waiting
        dispatching.fill reports.stop_waiting reports.log reports.link reports.unlink""",
    help_of("help.panel-cases"): """cases.cases cases.transfer cases.reveal cases.missed
        cases.call_back cases.dismiss cases.bring_in cases.drop positions.locate
        positions.ask_position positions.use_place cases.journal cases.records""",
    help_of("help.panel-state"): """state.status state.report state.announce state.headquarters
        state.acknowledge state.lend state.units state.unit quake.quake""",
    help_of("help.panel-roads"): """places.roads.travel places.roads.closures
        places.roads.close_road places.roads.open_road places.roads.coverage
        places.cover.cover places.cover.move""",
    help_of("help.panel-evacuation"): "evacuation.evac",
}
# These commands are defined under another name than the one that is typed.
_DEFINED_AS = {
    "open": "open_case",
    "say": "say_aloud",
    "user": "users",
    "token": "tokens",
    "quake": "commands",
    "evac": "commands",
}


def application(wanted: str = "") -> typer.Typer:
    """Build the application with only the `wanted` command, or with all if there is no such one."""
    listed = {
        name.replace("_", "-"): (panel, module, _DEFINED_AS.get(name, name))
        for panel, commands in _PANELS.items()
        for module, name in (each.rsplit(".", 1) for each in commands.split())
    }
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
    app.callback(invoke_without_command=True)(shirei)
    for name in [wanted] if wanted in listed else listed:
        panel, module, defined_as = listed[name]
        command = getattr(importlib.import_module(f"shirei.cli.commands.{module}"), defined_as)
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name, rich_help_panel=panel)
        else:
            app.command(name, rich_help_panel=panel)(command)
    word_help_when_shown(app)
    return app


@described("help.shirei")
def shirei(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help=help_of("help.version"))] = False,
) -> None:
    """Print the version, or the help if no command is given."""
    if version or not context.invoked_subcommand:
        write(f"shirei {__version__}" if version else context.get_help())
        raise typer.Exit


def main() -> None:
    """Run the command line, and turn each failure into a message and an exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        for argument in sys.argv[1:]:
            argument.encode()
        with collector_paused():
            app = application("".join(sys.argv[1:2]))
        sys.exit(app(prog_name="shirei", standalone_mode=False))
    except typer.TyperException as error:
        _fail(usage_error(error), error.exit_code)
    except ShireiError as error:
        _fail(error.message)
    except OSError as error:
        parts = (error.filename, error.strerror or error)
        _fail(message_of(error, ": ".join(str(part) for part in parts if part)))
    except UnicodeEncodeError:
        _fail(message("cli.not-utf-8"))


def _fail(cause: Message, status: int = 1) -> None:
    write_error(cause)
    if "--json" in sys.argv:
        write_json({"errors": cause.splitlines()})
    sys.exit(status)
