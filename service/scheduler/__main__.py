"""The scheduler's process. It ends when its standard input closes."""

import logging.config
import os
import signal
import sys
import threading
from pathlib import Path

NICENESS = 10


def main(folder: str, cluster: str | None = None) -> None:
    # Ctrl-C at a terminal reaches us too, but the server decides when we end.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "nice"):
        os.nice(NICENESS)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    from hazardline.service.api.operations.logs import log_config
    from hazardline.service.api.settings import load_settings
    from hazardline.service.scheduler.timetable import run_forever

    logging.config.dictConfig(log_config(load_settings().log_level))
    run_forever(Path(folder), cluster)


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    # A pass is safe to stop anywhere, and is made up at the next start.
    os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
