"""What a frozen member costs a subnet's users."""

import os
import signal
from collections.abc import Iterator
from statistics import median

from .growth import pause
from .network import SUBNET, network
from .user import Row

FILES = 10
# The frozen member is the primary of every fourth batch.
RUNS = 8


def measure() -> Iterator[Row]:
    with network() as net:
        user, stored = net.users[0], net.fill(FILES, [SUBNET])
        for frozen in (0, 1):
            for member in net.members(SUBNET)[:frozen]:
                os.kill(member.pid, signal.SIGSTOP)
            gets, puts = [], []
            for file in stored[:RUNS]:
                pause()
                gets.append(user.get(file, SUBNET).seconds)
                pause()
                puts.append(user.put([user.new_file()], [SUBNET]).seconds)
            yield {
                "frozen": frozen,
                "get": median(gets),
                "get_worst": max(gets),
                "put": median(puts),
                "put_worst": max(puts),
            }
