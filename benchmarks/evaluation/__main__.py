"""Runs one experiment, and prints a JSON object for each measurement."""

import json
import sys

from . import bulk, catalogue, checkpoints, frozen, growth, link, load, memory, ranges, shelves
from .uploads import large, setbacks, uplink

EXPERIMENTS = {
    "bulk": bulk.measure,
    "catalogue": catalogue.measure,
    "checkpoints": checkpoints.measure,
    "frozen": frozen.measure,
    "growth": growth.measure,
    "link": link.measure,
    "load": load.measure,
    "memory": memory.measure,
    "ranges": ranges.measure,
    "shelves": shelves.measure,
    "large": large.measure,
    "setbacks": setbacks.measure,
    "uplink": uplink.measure,
}

for row in EXPERIMENTS[sys.argv[1]]():
    print(json.dumps(row), flush=True)
