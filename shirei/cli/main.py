"""The `shirei` command. A failure is a message and an exit status, never a traceback."""

import importlib
import io
import sys
from typing import Annotated

import typer

from shirei import __version__
from shirei.cli.common import write, write_json
from shirei.errors import ShireiError

# By panel of the help, each command's module. Only the one that is run is imported, since all of
# them together would double the time that a restart takes.
_PANELS = {
    "Set up": """setup.init check.check setup.dialplan setup.phrases setup.secrets setup.map_acl
        doctor.doctor terminal.terminal accounts.user accounts.token""",
    "Run": "serve.serve serve.outpost backup.backup backup.restore",
    "Try out": "simulate.demo simulate.call simulate.adapter preview.route preview.say",
    "Edit tables": "editing.preview editing.apply editing.history editing.rollback",
    "Dispatch": """dispatching.open dispatching.propose dispatching.dispatch dispatching.upgrade
        dispatching.update dispatching.cancel dispatching.close dispatching.sheet""",
    "Cases and calls": """cases.cases cases.transfer cases.reveal cases.missed cases.call_back
        cases.dismiss cases.bring_in cases.drop positions.locate positions.ask_position
        positions.use_place cases.journal""",
    "State": """state.status state.report state.announce state.headquarters state.acknowledge
        quake.quake""",
    "Evacuation": "evacuation.evac",
}
_DEFINED_AS = {
    "open": "open_case",
    "user": "users",
    "token": "tokens",
    "quake": "commands",
    "evac": "commands",
}


def application(wanted: str = "") -> typer.Typer:
    """With the `wanted` command alone if there is one, or else with all."""
    listed = {
        name.replace("_", "-"): (panel, module, _DEFINED_AS.get(name, name))
        for panel, commands in _PANELS.items()
        for module, name in (each.split(".") for each in commands.split())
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
    return app


def shirei(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Emergency call routing and station alerting for Asterisk."""
    if version or not context.invoked_subcommand:
        write(f"shirei {__version__}" if version else context.get_help())
        raise typer.Exit


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        for argument in sys.argv[1:]:
            argument.encode()
        app = application("".join(sys.argv[1:2]))
        sys.exit(app(prog_name="shirei", standalone_mode=False))
    except typer.TyperException as error:
        _fail(f"{error.format_message()} See `shirei --help`.", error.exit_code)
    except ShireiError as error:
        _fail(str(error))
    except OSError as error:
        _fail(": ".join(str(part) for part in (error.filename, error.strerror or error) if part))
    except UnicodeEncodeError:
        _fail("an argument is not valid UTF-8")


def _fail(message: str, status: int = 1) -> None:
    for line in message.splitlines():
        write(f"error: {line}", "red", stderr=True)
    if "--json" in sys.argv:
        write_json({"errors": message.splitlines()})
    sys.exit(status)
