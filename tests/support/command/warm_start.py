"""The fork server imports this, and so does once what every command would do again.

The tests that run Asterisk start Shirei as a new process, and so still see a cold start.
"""

import gc
import importlib
import pkgutil
import tempfile
from pathlib import Path

from shirei.cli import commands
from shirei.dialplan.generate import fingerprints
from shirei.messages import catalogue
from shirei.places import postal
from shirei.sandbox.sample import write_sample_site
from shirei.site.folder import load_site
from shirei.site.secrets import load_secrets

for name in (
    *(f"{commands.__name__}.{each.name}" for each in pkgutil.iter_modules(commands.__path__)),
    *("shirei.cli.main", "shirei.app.opening", "shirei.app.api", "shirei.evacuation.app"),
    *("shirei.web.server", "pydantic.v1", "anyio._backends._asyncio", "httpcore"),
):
    importlib.import_module(name)

catalogue.load(*catalogue.names())
with tempfile.TemporaryDirectory() as parent:
    write_sample_site(folder := Path(parent, "site"))
    fingerprints(load_site(folder), load_secrets(folder))
for place in postal.municipalities():
    if place.name.startswith(("川崎市", "横浜市港北区", "横浜市鶴見区")):
        postal.city(place)
gc.freeze()
