"""This module writes the Redis ACLs for the regional map.

Under them, every headquarters reads the whole map and writes only its own entry.
"""

import hashlib
import secrets
from collections.abc import Iterable
from pathlib import Path

from shirei.site.secrets import write_private
from shirei.store.map import entry_key

ACL_FILE = "users.acl"
ADMIN = "admin"


def map_user(headquarters: str) -> str:
    """Return the name under which a headquarters signs in to the map."""
    return f"shirei-{headquarters}"


def password_file(out: Path, user: str) -> Path:
    return out / f"{user}.password"


def write_acl(headquarters: Iterable[str], out: Path) -> list[Path]:
    """Write an ACL file for Redis 7 or later, and each user's password.

    Passwords that are in `out` already are kept, so that members can be added.
    """
    out.mkdir(mode=0o700, parents=True, exist_ok=True)
    everyone = entry_key("*")
    rights = {ADMIN: "~* &* +@all"}
    for id in headquarters:
        own = entry_key(id)
        rights[map_user(id)] = (
            f"%R~{everyone} resetchannels &{everyone} -@all +get +mget +pttl +subscribe +ping "
            f"+select (~{own} resetchannels &{own} +set +publish)"
        )
    lines = ["user default off"]
    for user, allowed in rights.items():
        path = password_file(out, user)
        if not path.exists():
            write_private(path, secrets.token_urlsafe(32) + "\n")
        digest = hashlib.sha256(path.read_text().strip().encode()).hexdigest()
        lines.append(f"user {user} on #{digest} {allowed}")
    write_private(out / ACL_FILE, "\n".join(lines) + "\n", 0o644)
    return [out / ACL_FILE, *(password_file(out, user) for user in rights)]
