"""Real processes on loopback."""

import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import httpx

BIN = Path(sys.executable).parent
HAZARDLINE = str(BIN / "hazardline")


@dataclass
class Server:
    url: str
    process: subprocess.Popen
    log: Path


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, what, seconds=120):
    """The condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}."
        time.sleep(0.1)
    return value


@contextmanager
def listening(command, ready_path, env=None):
    """Runs a command that takes --port, in a process group of its own, until the block ends."""
    port = free_port()
    with tempfile.TemporaryDirectory() as folder, (log := Path(folder) / "log").open("wb") as output:
        environment = os.environ | {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"} | (env or {})
        process = subprocess.Popen(
            [*map(str, command), "--port", str(port)],
            env=environment,
            cwd=folder,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
        server = Server(f"http://127.0.0.1:{port}", process, log)

        def is_ready():
            assert process.poll() is None, log.read_text()
            try:
                return httpx.get(server.url + ready_path, trust_env=False).is_success
            except httpx.TransportError:
                return False

        try:
            wait_for(is_ready, f"{command[0]} to listen")
            yield server
        finally:
            stop(process)


def stop(process):
    process.terminate()
    try:
        process.wait(30)
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def running_server(home, *flags, env=None):
    return listening([HAZARDLINE, "serve", *flags], "/readyz", {"HAZARDLINE_HOME": str(home)} | (env or {}))
