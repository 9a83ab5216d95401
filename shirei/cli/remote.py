"""Asking the running service."""

import asyncio
import getpass
from pathlib import Path
from typing import Annotated

import typer

from shirei.console.client import ApiClient, M

By = Annotated[str | None, typer.Option(help="Who is acting, for the journal; your login name.")]


def fetch(site: Path, reply: type[M], *path: str, **query: str | int) -> M:
    return asyncio.run(ApiClient(site).get(reply, *path, **query))


def send(site: Path, reply: type[M], *path: str, **body: object) -> M:
    return asyncio.run(ApiClient(site).post(reply, *path, body=body))


def actor(by: str | None) -> str:
    try:
        return by or getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return "cli"
