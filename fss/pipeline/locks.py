"""Locks that the system lets go of when their process dies, however it dies."""

import errno
import fcntl
import time
from pathlib import Path
from typing import IO


def acquire(path: Path, shared: bool = False, patience: float = 0.0) -> IO[str] | None:
    """The open file, which holds the lock until it is closed; None if another process holds it."""
    file, deadline = path.open("a+"), time.monotonic() + patience
    while True:
        try:
            fcntl.flock(file, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
        except BlockingIOError:
            if time.monotonic() < deadline:
                time.sleep(0.05)
                continue
            file.close()
            return None
        except OSError as fault:
            # Some parallel file systems are mounted without locks. The checksums then still catch a clash.
            if fault.errno not in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP):
                raise
        return file


def is_held(path: Path) -> bool:
    try:
        with path.open() as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    except OSError:
        pass
    return False
