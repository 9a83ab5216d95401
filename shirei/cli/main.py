"""The `shirei` command. A failure is a message and an exit status, never a traceback."""

import io
import sys
from typing import Annotated

import typer

from shirei import __version__
from shirei.cli import (
    accounts,
    cases,
    check,
    dispatching,
    doctor,
    editing,
    evacuation,
    preview,
    quake,
    serve,
    setup,
    simulate,
    state,
    terminal,
)
from shirei.cli.common import write, write_json
from shirei.errors import ShireiError

_PANELS = {
    "Set up": (
        *(setup.init, check.check, setup.dialplan, setup.phrases, setup.secrets, setup.map_acl),
        *(serve.serve, doctor.doctor, terminal.terminal),
    ),
    "Try out": (simulate.demo, simulate.call, preview.route, preview.say),
    "Edit tables": (editing.preview, editing.apply, editing.history, editing.rollback),
    "Dispatch": (
        *(dispatching.open_case, dispatching.propose, dispatching.dispatch, dispatching.upgrade),
        *(dispatching.update, dispatching.cancel, dispatching.close, dispatching.sheet),
    ),
    "Cases and calls": (
        *(cases.cases, cases.transfer, cases.reveal, cases.missed, cases.call_back),
        *(cases.dismiss, cases.journal),
    ),
    "State": (state.status, state.report, state.announce, state.headquarters, state.acknowledge),
}

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
for panel, commands in _PANELS.items():
    for command in commands:
        name = "open" if command is dispatching.open_case else None
        app.command(name, rich_help_panel=panel)(command)
app.add_typer(quake.commands, name="quake", rich_help_panel="State")
app.add_typer(evacuation.commands, name="evac", rich_help_panel="Evacuation")
app.add_typer(accounts.users, name="user", rich_help_panel="Set up")
app.add_typer(accounts.tokens, name="token", rich_help_panel="Set up")


@app.callback(invoke_without_command=True)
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
