"""Starting kernels cheaply, and ending those that nobody waits for."""

import inspect
import json
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jupyter_client.manager import AsyncKernelManager
from jupyter_client.provisioning import LocalProvisioner

from tfot.sweep import forkserver

_servers: dict[str, Any] = {}
_lock = threading.Lock()


@dataclass(frozen=True)
class Warmth:
    """What the kernels of one sweep share: statements that are run once, before they fork."""

    sweep: str
    preamble: list[str]
    folder: str | None


class _Forked:
    """A kernel from the sweep's fork server, with as much of Popen as jupyter_client uses."""

    stdin = stdout = stderr = None

    def __init__(self, warmth: Warmth, python: list[str], request: list[str], env: Any) -> None:
        with _lock:
            if warmth.sweep not in _servers or _servers[warmth.sweep].poll() is not None:
                script = f"{inspect.getsource(forkserver)}\nserve({warmth.preamble!r})"
                _servers[warmth.sweep] = subprocess.Popen(
                    [*python, "-c", script],
                    bufsize=0,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    cwd=warmth.folder or request[0],
                    env=env,
                    start_new_session=True,
                )
            self.server = _servers[warmth.sweep]
            self.server.stdin.write(f"{json.dumps(request)}\n".encode())
            self.pid = int(self.server.stdout.readline())

    def send_signal(self, number: int) -> None:
        with suppress(ProcessLookupError):
            os.killpg(self.pid, number)

    def poll(self) -> int | None:
        try:
            os.kill(self.pid, 0)
        except ProcessLookupError:
            return 1
        return self.server.poll()

    wait = poll


def release(sweep: str) -> None:
    """End a sweep's fork server. One that is left alone ends itself."""
    if server := _servers.pop(sweep, None):
        server.communicate()


def manager(warmth: Warmth | None, abandoned: Callable[[], bool]) -> type[AsyncKernelManager]:
    """A kernel manager for nbclient, which polls its kernel every second."""

    class Provisioner(LocalProvisioner):
        async def launch_kernel(self, cmd: list[str], **options: Any) -> Any:
            plain = Path(cmd[0]).name.startswith("python") and "ipykernel_launcher" in cmd
            if not (warmth and plain and sys.platform == "linux"):  # macOS forks unsafely
                return await super().launch_kernel(cmd, **options)
            at = cmd.index("ipykernel_launcher")
            request = [options["cwd"], *cmd[at + 1 :]]
            self.process: Any = _Forked(warmth, cmd[: at - 1], request, options["env"])
            return self.connection_info

        async def send_signal(self, signum: int) -> None:
            if signum != signal.SIGINT:  # sent before each shutdown, it makes idle kernels complain
                await super().send_signal(signum)

        async def poll(self) -> int | None:
            if abandoned():
                await self.kill()
            return await super().poll()

    class Manager(AsyncKernelManager):
        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            spec: Any = self.kernel_spec
            if "kernel_provisioner" not in spec.metadata:
                self.provisioner = Provisioner(kernel_spec=spec, parent=self)
            await super().start_kernel(**options)

    return Manager
