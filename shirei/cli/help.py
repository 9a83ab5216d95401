"""This module shows help in the user's language, and words it only when it is shown.

Typer wants every help text when a module is imported, but wording one reads a catalogue, which
would slow each start. So commands, options and groups name a message code instead:

    users = typer.Typer(help=help_of("help.user"))

    @described("help.check")
    def check(as_json: Annotated[bool, typer.Option(help=help_of("help.json"))] = False): ...

The code may be from any catalogue, and its message takes no parameters. Typer draws the English
page. The Japanese page is drawn here, because Typer's has fixed English headings, and cuts off
a sentence that has no spaces to wrap at.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import typer
from typer.core import TyperCommand, TyperGroup

from shirei.messages import Language, Message, language_of_locale, message, verbatim

F = TypeVar("F", bound=Callable[..., Any])

# Typer copies help texts as plain strings, so a prefix has to tell a code from a sentence.
_PREFIX = "message:"


def help_of(code: str) -> str:
    """Return a value for Typer's `help=` that stands for the message with this code."""
    return _PREFIX + code


def described(code: str) -> Callable[[F], F]:
    """Make the message with this code a command's help, in place of its docstring."""

    def describe(command: F) -> F:
        command.__doc__ = help_of(code)
        return command

    return describe


def help_message(text: str | None) -> Message:
    """Return the message that a help text stands for. Any other text is kept as it is."""
    if text and text.startswith(_PREFIX):
        return message(text.removeprefix(_PREFIX))
    return verbatim(text or "")


def word_help_when_shown(app: typer.Typer) -> None:
    """Make an application, and every command and group in it, understand `help_of`."""
    app.info.cls = _WordedGroup
    for command in app.registered_commands:
        command.cls = _WordedCommand
    for group in app.registered_groups:
        if group.typer_instance:
            word_help_when_shown(group.typer_instance)


class _WordedCommand(TyperCommand):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        _show_help(self, ctx, lambda: TyperCommand.format_help(self, ctx, formatter))


class _WordedGroup(TyperGroup):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        _show_help(self, ctx, lambda: TyperGroup.format_help(self, ctx, formatter))


def _show_help(command: Any, context: typer.Context, draw_with_typer: Callable[[], None]) -> None:
    subcommands = list(getattr(command, "commands", {}).values())
    language = language_of_locale()
    if language is not Language.ENGLISH:
        _draw(command, subcommands, context, language)
        return
    for each in (command, *command.params, *subcommands):
        each.help = each.help and help_message(each.help).english
        each.rich_help_panel = each.rich_help_panel and help_message(each.rich_help_panel).english
    draw_with_typer()


def _draw(command: Any, subcommands: list[Any], context: typer.Context, language: Language) -> None:
    """Print a help page that is laid out as Typer's is."""
    from rich.console import Console
    from rich.padding import Padding
    from rich.panel import Panel
    from rich.table import Column, Table

    panels: dict[Message, list[tuple[str, Message]]] = {}
    for param in command.get_params(context):
        is_option = param.param_type_name == "option"
        title = message("help.options") if is_option else message("help.arguments")
        name = param.get_help_record(context)[0] if is_option else param.display_name_raw
        panels.setdefault(title, []).append((name, _about(param, context)))
    for each in subcommands:
        panel = each.rich_help_panel
        title = help_message(panel) if panel else message("help.commands")
        panels.setdefault(title, []).append((each.name, help_message(each.help)))

    console = Console(markup=False, highlight=False, emoji=False)
    words = " ".join([context.command_path, *command.collect_usage_pieces(context)])
    console.print(Padding(message("help.usage", words=words).in_language(language), 1))
    console.print(Padding(help_message(command.help).in_language(language), (0, 1, 1, 1)))
    for title, rows in panels.items():
        names = Column(style="bold cyan", overflow="fold", max_width=console.width // 3)
        texts = Column(overflow="fold", ratio=1)
        table = Table(names, texts, box=None, show_header=False, pad_edge=False, expand=True)
        for name, text in rows:
            table.add_row(name, text.in_language(language).strip())
        heading = title.in_language(language)
        console.print(Panel(table, title=heading, title_align="left", border_style="dim"))


def _about(param: Any, context: typer.Context) -> Message:
    """Return an option's or an argument's help, with its default or that it is required."""
    if param is context.command.get_help_option(context):
        return message("help.help")
    text = help_message(param.help)
    if param.required:
        return message("help.required", text=text)
    if param.default is True:
        return message("help.default", text=text, default=param.opts[0])
    if param.default:
        return message("help.default", text=text, default=str(param.default))
    return text
