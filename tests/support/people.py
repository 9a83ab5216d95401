"""HTTP clients that are signed in, or hold a token."""

import ssl

import httpx

from shirei.console.address import addresses_of
from shirei.web.accounts import AccountFile

PASSWORD = "made-up password"
# Loading the usual authorities would cost each client more than its requests do.
_TRUSTS_NOBODY = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)


def client(folder, token=None, address="127.0.0.1", **options):
    """`address` is the one that its requests come from."""
    options.setdefault("verify", _TRUSTS_NOBODY)
    return httpx.AsyncClient(
        base_url=addresses_of(folder)[0].url,
        headers={"Authorization": f"Bearer {token}"} if token else {},
        transport=httpx.AsyncHTTPTransport(local_address=address, **options),
        timeout=60,
    )


def add_user(folder, name, *roles, station=None, unit=None):
    AccountFile(folder / "state").add_user(name, PASSWORD, roles, station, unit)


async def signed_in(folder, name, **options):
    person = client(folder, **options)
    reply = await person.post("/api/session", json={"name": name, "password": PASSWORD})
    assert reply.status_code == 204, reply.text
    person.headers["X-CSRF-Token"] = (await person.get("/api/session")).json()["csrf_token"]
    return person
