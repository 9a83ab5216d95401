"""Asking doctor about one thing, and making Asterisk's files wrong for a while."""

import contextlib

from shirei.doctor.examination import examine


async def finding(site, check):
    """The worst under that name."""
    found = [each for each in await examine(site) if each.check == check]
    return min(found, key=lambda each: ["failed", "warning", "skipped", "ok"].index(each.state))


async def failure(site, check, state="failed"):
    """Its text and its remedy."""
    found = await finding(site, check)
    assert found.state == state, found
    return f"{found.text} / {found.remedy}"


@contextlib.asynccontextmanager
async def edited(path, old, new, asterisk=None, reload="core reload"):
    text = path.read_text()
    assert old in text
    try:
        path.write_text(text.replace(old, new))
        if asterisk:
            await asterisk.command(reload)
        yield
    finally:
        path.write_text(text)
        if asterisk:
            await asterisk.command(reload)
