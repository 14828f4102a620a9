"""The program of a `WorkerPool` process: takes a task, sends back how it ended, and again."""

import os
import signal
import sys
import threading
import warnings
from contextlib import suppress
from multiprocessing.connection import Connection


def serve(connection: Connection) -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # unwinding removes half-written files
    threading.Thread(target=_stop_with_parent, daemon=True).start()
    while True:
        result, error = None, None
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                result = connection.recv()()
            except Exception as raised:
                error = raised
        connection.send((result, error, [each.message for each in caught]))


def _stop_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os.kill(os.getpid(), signal.SIGTERM)


if __name__ == "__main__":
    with suppress(ConnectionError):
        serve(Connection(int(sys.argv[1])))
