"""The fault drill: `make drill`. It ends with one JSON line, and fails if a call was lost."""

import argparse
import asyncio
import json
import sys
import tempfile
from pathlib import Path

from tests.drill.run import MOST_CALLS, run_drill
from tests.support.namespace import own_network

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--calls", type=int, default=1200, help=f"at least so many; up to {MOST_CALLS}")
parser.add_argument("--rate", type=float, default=4, help="calls a second")
parser.add_argument("--logs", type=Path, help="a new folder in which to keep the sites and logs")
options = parser.parse_args()
if not 0 < options.calls <= MOST_CALLS or options.rate <= 0:
    parser.error(f"give 1 to {MOST_CALLS} calls, and a rate above 0")

own_network()  # because it drops packets

with tempfile.TemporaryDirectory(prefix="shirei-") as scratch:
    folder = (options.logs or Path(scratch)).resolve()
    result = asyncio.run(
        run_drill(folder, options.calls, options.rate, lambda line: print(line, file=sys.stderr))
    )
print(json.dumps(result))
sys.exit(not result["passed"])
