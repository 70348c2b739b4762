"""Starting the scheduler's process, keeping it alive, and ending it."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from hazardline.models.errors import InputError
from hazardline.pipelines.retraining.workers import require_dask
from hazardline.service.child import child_process

LONGEST_PAUSE = 300.0

log = logging.getLogger("hazardline")


@contextmanager
def scheduler_process(studies: Path, cluster: str | None = None) -> Iterator[None]:
    """Runs the schedules of the study files in a folder, at low priority, until the block ends."""
    if not studies.is_dir():
        raise InputError(f"{studies} is not a folder. Give --studies a folder of study files.", "studies")
    if cluster is not None:
        require_dask()
    arguments = [str(studies.absolute()), *([cluster] if cluster else [])]
    stopping = threading.Event()
    keeper = threading.Thread(target=_keep_running, args=(arguments, stopping), name="scheduler", daemon=True)
    keeper.start()
    try:
        yield
    finally:
        stopping.set()
        keeper.join()


def _keep_running(arguments: list[str], stopping: threading.Event) -> None:
    pause = 0.5
    while not stopping.is_set():
        started = time.monotonic()
        with child_process("scheduler", *arguments) as process:
            while process.poll() is None and not stopping.wait(0.2):
                pass
        if not stopping.is_set():
            pause = 1.0 if time.monotonic() - started > LONGEST_PAUSE else min(2 * pause, LONGEST_PAUSE)
            log.error("The scheduler ended with code %s. It restarts in %g s.", process.returncode, pause)
            stopping.wait(pause)
