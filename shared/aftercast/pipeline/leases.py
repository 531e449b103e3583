"""Who is working on something, and until when. The holder stores its lease with a conditional write."""

import os
import platform
import time
import uuid
from pathlib import Path
from typing import NamedTuple, Self

# No Lambda function runs longer.
_SECONDS = 900

# The leases that this process holds. A lease of this process that is not here was left by an error.
_held: set[str] = set()


class Lease(NamedTuple):
    token: str
    machine: str
    process: int
    expires: float

    @classmethod
    def take(cls) -> Self:
        lease = cls(uuid.uuid4().hex, _machine(), os.getpid(), time.time() + _SECONDS)
        _held.add(lease.token)
        return lease

    def release(self) -> None:
        _held.discard(self.token)

    @property
    def is_live(self) -> bool:
        """On the holder's own machine, a lease ends with its process."""
        if time.time() > self.expires:
            return False
        if self.machine != _machine():
            return True
        return self.token in _held if self.process == os.getpid() else _is_running(self.process)


def _machine() -> str:
    """Containers and Lambda environments can share a host name and a process id, but no log stream."""
    namespace = Path("/proc/self/ns/pid")
    processes = namespace.readlink() if namespace.is_symlink() else ""
    return f"{platform.node()} {processes} {os.environ.get('AWS_LAMBDA_LOG_STREAM_NAME', '')}".strip()


def _is_running(process: int) -> bool:
    if os.name != "posix":  # on Windows, signal 0 is not a harmless probe
        return True
    try:
        os.kill(process, 0)
        # A process that was killed is still listed until its parent asks for its status.
        return Path(f"/proc/{process}/stat").read_text().rpartition(") ")[2][:1] != "Z"
    except ProcessLookupError:
        return False
    except OSError:
        return True
