"""This module names the outcomes that a case can end with. A site may add its own."""

from collections.abc import Mapping

from shirei.errors import ShireiError
from shirei.messages import message

DUPLICATE = "duplicate"
# Each one's id, with its Japanese name.
BUILT_IN = {
    "done": "対応完了",
    DUPLICATE: "重複通報",
    "wrong-number": "間違い",
    "prank": "いたずら",
    "silent": "無言",
    "advice": "相談・案内",
    "passed-on": "他機関へ引継",
}


def outcome_named(own: Mapping[str, str], id_or_name: str) -> str:
    """Return an outcome's id, or refuse it with a list of them. `own` has the site's names."""
    names = {**BUILT_IN, **own}
    if id_or_name in names:
        return id_or_name
    for id, name in names.items():
        if name == id_or_name:
            return id
    raise ShireiError(message("cases.no-outcome", outcome=id_or_name, choices=list(names)))
