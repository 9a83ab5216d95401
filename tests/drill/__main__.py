"""The fault drill: `make drill`. It ends with one JSON line, and fails if a fault did harm."""

import argparse
import asyncio
import functools
import json
import sys
import tempfile
from pathlib import Path

from tests.drill.run import MOST_CALLS, run_drill
from tests.drill.silent import run_silent_faults
from tests.support.namespace import own_network

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--calls", type=int, default=1200, help=f"at least so many; up to {MOST_CALLS}")
parser.add_argument("--rate", type=float, default=4, help="calls a second")
parser.add_argument("--logs", type=Path, help="a new folder in which to keep the sites and logs")
parser.add_argument("--only", choices=("calls", "silent"), help="one part of the drill")
options = parser.parse_args()
if not 0 < options.calls <= MOST_CALLS or options.rate <= 0:
    parser.error(f"give 1 to {MOST_CALLS} calls, and a rate above 0")

own_network()  # because it drops packets

with tempfile.TemporaryDirectory(prefix="shirei-") as scratch:
    folder = (options.logs or Path(scratch)).resolve()
    tell, result = functools.partial(print, file=sys.stderr), {"passed": True}
    if options.only != "silent":
        result = asyncio.run(run_drill(folder, options.calls, options.rate, tell))
    if options.only != "calls":
        silent = asyncio.run(run_silent_faults(folder / "silent", tell))
        result |= {"silent": silent, "passed": result["passed"] and silent["passed"]}
print(json.dumps(result))
sys.exit(not result["passed"])
