"""The fault drill: `make drill`. It ends with one JSON line, and fails if a call was lost."""

import argparse
import asyncio
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.drill.run import run_drill
from tests.support.tools import asterisk, tool

MOST_CALLS = 1500  # the journal is read in one piece

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--calls", type=int, default=1200, help=f"up to {MOST_CALLS}")
parser.add_argument("--rate", type=float, default=4, help="calls a second")
parser.add_argument("--logs", type=Path, help="a new folder in which to keep the sites and logs")
options = parser.parse_args()
if not 0 < options.calls <= MOST_CALLS or options.rate <= 0:
    parser.error(f"give 1 to {MOST_CALLS} calls, and a rate above 0")

# It drops packets, so it runs in a network namespace of its own, which has only loopback.
namespace = str(Path("/proc/self/ns/net").readlink())
if os.environ.setdefault("DRILL_OUTSIDE", namespace) == namespace:
    asterisk(), tool("ip")  # fetched while there still is a network
    again = [sys.executable, "-m", "tests.drill", *sys.argv[1:]]
    os.execvp("unshare", ["unshare", "--user", "--map-root-user", "--net", *again])
subprocess.run([*tool("ip"), "link", "set", "lo", "up"], check=True)

with tempfile.TemporaryDirectory(prefix="shirei-") as scratch:
    folder = (options.logs or Path(scratch)).resolve()
    result = asyncio.run(
        run_drill(folder, options.calls, options.rate, lambda line: print(line, file=sys.stderr))
    )
print(json.dumps(result))
sys.exit(not result["passed"])
