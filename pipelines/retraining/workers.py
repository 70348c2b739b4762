"""Where fits run: in this process, in local processes or on a Dask cluster. Only data goes to a worker."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from importlib.util import find_spec
from typing import Any, TypeVar

from hazardline.models.errors import HazardlineError, InputError, UnavailableError

Result = TypeVar("Result")
SECONDS_TO_CONNECT = 20
SECONDS_FOR_A_WORKER = 300
"""A cluster that scales up from nothing needs a while."""
CLUSTER_FITS = 16


class Workers:
    """Runs fits in this process. `run` blocks, and threads may call it together."""

    most = 1
    """How many fits to have under way at once."""

    def run(self, work: Callable[[], Result]) -> Result:
        return work()

    def close(self) -> None:
        """Lets go of idle processes and connections. A later `run` opens them again."""


class LocalWorkers(Workers):
    """Each process has a pool to itself, because one that dies breaks every job in its pool."""

    def __init__(self, most: int) -> None:
        self.most = most
        self._room = threading.Semaphore(most)
        self._idle: list[ProcessPoolExecutor] = []
        self._guard = threading.Lock()

    def run(self, work: Callable[[], Result]) -> Result:
        with self._room:
            with self._guard:
                pool = self._idle.pop() if self._idle else _new_pool()
            try:
                future = pool.submit(work)
                if isinstance(error := future.exception(), BrokenProcessPool):
                    raise error
            except BrokenProcessPool:
                pool.shutdown()
                message = "The process that was fitting it died. The usual cause is too little memory."
                raise UnavailableError(message, code="worker_died") from None
            with self._guard:
                self._idle.append(pool)
            return future.result()

    def close(self) -> None:
        with self._guard:
            idle, self._idle = self._idle, []
        for pool in idle:
            pool.shutdown()


class ClusterWorkers(Workers):
    def __init__(self, address: str, most: int) -> None:
        require_dask()
        self.most = most
        self._address = address
        self._client: Any = None
        self._refusal: Exception | None = None
        self._guard = threading.Lock()

    def run(self, work: Callable[[], Result]) -> Result:
        try:
            result: Result = self._connected().submit(work, key=f"retrain-{os.urandom(8).hex()}").result()
        except HazardlineError:
            raise
        except Exception as error:
            raise UnavailableError(
                f"The Dask cluster at {self._address} failed: {str(error)[:300] or type(error).__name__}. "
                "Check that it is running, and that its workers have this release of Hazardline.",
                "cluster",
            ) from error
        return result

    def close(self) -> None:
        with self._guard:
            if self._client is not None:
                self._client.close()
            self._client = self._refusal = None

    def _connected(self) -> Any:
        from distributed import Client

        with self._guard:
            # Once is enough: every other fit of this pass would wait as long for the same answer.
            if self._refusal is not None:
                raise self._refusal
            try:
                if self._client is None:
                    self._client = Client(self._address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
                self._client.wait_for_workers(1, timeout=SECONDS_FOR_A_WORKER)
            except Exception as error:
                self._refusal = error
                raise
            return self._client


def workers_for(cluster: str | None, most: int | None = None) -> Workers:
    return (
        LocalWorkers(most or _cores()) if cluster is None else ClusterWorkers(cluster, most or CLUSTER_FITS)
    )


def require_dask() -> None:
    if find_spec("distributed") is None:
        raise InputError("--cluster needs Dask. Install Hazardline with its cluster extra.", "cluster")


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _new_pool() -> ProcessPoolExecutor:
    # Forking would copy this process's threads' locks, and the study's lock with them.
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _start_worker)


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
