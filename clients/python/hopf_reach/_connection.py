"""One `hopf serve` process."""
from __future__ import annotations

import contextlib
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import weakref
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

from ._wire import Encoder, decode

PROTOCOL = 1


class HopfError(RuntimeError):
    """A failure that is no fault of the input, such as `backend="gpu"` with no adapter."""


class HopfNotFoundError(HopfError, FileNotFoundError):
    """There is no `hopf` command to run."""


def find_command(given: str | os.PathLike[str] | None) -> str:
    name = os.fspath(given or os.environ.get("HOPF") or "hopf")
    found = shutil.which(name)
    if found is None:
        raise HopfNotFoundError(
            f"the command {name!r} was not found, or is not executable; install Node 20 or later and run"
            " `npm start` and `npm link` in a clone of hopf-reach, or set HOPF to the path of its dist/cli.js"
        )
    return os.path.abspath(found)


def _end(process: subprocess.Popen[bytes], owner: int, cleanup: contextlib.ExitStack) -> None:
    # A forked child has a copy of the connection, but the process is still its parent's.
    if os.getpid() != owner:
        return
    # The server keeps nothing worth waiting for. The command may be a script that started it, so its whole group goes.
    if process.returncode is None:
        if sys.platform == "win32":
            subprocess.run(["taskkill", "/T", "/F", "/PID", str(process.pid)], capture_output=True)
        else:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    with contextlib.suppress(BrokenPipeError):
        cleanup.close()


class Connection:
    """The process ends at `close`, when this is collected, or when Python ends in any way."""

    def __init__(self, command: str, options: Mapping[str, Any]) -> None:
        self._owner = os.getpid()
        self._directory: Path | None = None
        cleanup = contextlib.ExitStack()
        self._log = cleanup.enter_context(tempfile.TemporaryFile())
        try:
            # In a session of its own, so that a Ctrl-C meant for other work does not end it.
            self._process = subprocess.Popen(
                [command, "serve", "--parent", str(self._owner)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._log,
                start_new_session=True,
            )
        except OSError as error:
            cleanup.close()
            raise HopfError(f"{command} cannot be run ({error.strerror}); set HOPF to the hopf command") from None
        self._finalizer = weakref.finalize(self, _end, self._process, self._owner, cleanup)
        assert self._process.stdin and self._process.stdout
        self._requests: IO[bytes] = cleanup.enter_context(self._process.stdin)
        self._replies: IO[bytes] = cleanup.enter_context(self._process.stdout)
        try:
            # The directory is learnt before anything can be refused, so that it is always removed.
            self._directory = Path(self.call("hello", {}).result.directory)
            cleanup.callback(shutil.rmtree, self._directory, ignore_errors=True)
            self.call("hello", options)
        except BaseException:
            self.close()
            raise

    @property
    def alive(self) -> bool:
        return self._finalizer.alive and os.getpid() == self._owner and self._process.poll() is None

    def close(self) -> None:
        self._finalizer()

    def call(self, method: str, params: Mapping[str, Any]) -> Any:
        """The reply, with its `result` and `warnings`."""
        encoder = Encoder(self._directory)
        try:
            request = {"protocol": PROTOCOL, "method": method, "cwd": os.getcwd(), "packed": True}
            reply = self._exchange(json.dumps({**request, "params": encoder.params(params)}))
        finally:
            for file in encoder.files:
                file.unlink(missing_ok=True)
        if hasattr(reply, "error"):
            raise (ValueError if reply.error.kind == "input" else HopfError)(reply.error.message)
        return reply

    def _exchange(self, request: str) -> Any:
        try:
            with contextlib.suppress(BrokenPipeError):
                self._requests.write(request.encode() + b"\n")
                self._requests.flush()
            line = self._replies.readline()
            if not (line.startswith(b'{"id":') and line.endswith(b"\n")):
                self._log.seek(0)
                said = (line + self._log.read()[-2000:]).decode(errors="replace").strip()
                raise HopfError(f"`hopf serve` gave no answer; check that hopf is up to date and runs.\n{said}".strip())
            return json.loads(line, object_hook=decode)
        except BaseException:
            # After Ctrl-C the solve would run on, and its late answer would be taken for the next call's.
            self.close()
            raise
