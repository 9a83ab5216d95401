"""This module gives message codes to Typer's usage errors. The English stays Typer's own.

Typer gives most of them only as finished sentences, so they are known by their wording. One that
is not known here is shown in English.
"""

import re

import typer
from pydantic import ValidationError

from shirei.messages import Message, complaint, message, verbatim


def usage_error(error: typer.TyperException) -> Message:
    """Return the message for a command line that Typer refused."""
    english = error.format_message()
    coded = _recognised(english, error.__cause__)
    return message("cli.usage", cause=Message(english, coded.code, coded.params))


def _recognised(english: str, cause: BaseException | None) -> Message:
    def parts(pattern: str) -> tuple[str, ...]:
        match = re.fullmatch(pattern, english, re.DOTALL)
        return match.groups() if match else ()

    if english == "Missing command.":
        return message("cli.usage-no-command")
    if found := parts(r"Missing \w+ (\S+)\. Choose from:(.*)"):
        choices = [each.strip() for each in found[1].split(",")]
        return message("cli.usage-missing-choice", name=found[0], choices=choices)
    if found := parts(r"Missing \w+ (\S+)\."):
        return message("cli.usage-missing", name=found[0])
    if found := parts(r"No such command (.*)\. Did you mean (.*)\?"):
        return message("cli.usage-misspelt-command", name=found[0], similar=found[1])
    if found := parts(r"No such command (.*)\."):
        return message("cli.usage-unknown-command", name=found[0])
    if found := parts(r"No such option: (.*) \(Possible options: (.*)\)"):
        return message("cli.usage-misspelt-option", name=found[0], similar=found[1])
    if found := parts(r"No such option: (.*)"):
        return message("cli.usage-unknown-option", name=found[0])
    if found := parts(r"Option (\S+) requires an argument\."):
        return message("cli.usage-needs-value", name=found[0])
    if found := parts(r"Option (\S+) does not take a value\."):
        return message("cli.usage-takes-no-value", name=found[0])
    if found := parts(r"Got unexpected extra argument\(s\) \((.*)\)"):
        return message("cli.usage-extra", arguments=found[0])
    if found := parts(r"Invalid value for (\S+): \w+ (.*) is not readable\."):
        return message("cli.usage-unreadable", name=found[0], path=found[1])
    if found := parts(r"Invalid value for (\S+): (?:Value error, )?(.*) is not one of (.*)\."):
        return message("cli.usage-not-a-choice", name=found[0], value=found[1], choices=found[2])
    if found := parts(r"Invalid value for (\S+): (.*)"):
        why = verbatim(found[1])
        if isinstance(cause, ValidationError):
            why = complaint(cause.errors()[0])
        return message("cli.usage-invalid", name=found[0], cause=why)
    return verbatim(english)
