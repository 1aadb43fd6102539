"""The finished tasks of sweeps that have not ended yet, one file a task in the user's cache."""

import hashlib
import json
from collections.abc import Callable
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

import platformdirs

from diracv.sweep.tasks import Record, Task
from diracv_isa.errors import InputError
from diracv_isa.output import write_whole

FORMAT = 1


class Journal:
    def __init__(self, note: Callable[[str], None]) -> None:
        self._folder = platformdirs.user_cache_path("diracv") / "sweeps"
        self._note = note
        self._writable = True

    def find(self, task: Task) -> Record | None:
        """What an earlier sweep found. A file that cannot be read only costs its task a second run."""
        with suppress(OSError, ValueError, KeyError, TypeError):
            entry = json.loads(self._path(task).read_bytes())
            if entry["format"] == FORMAT:
                return dict(entry["record"])
        return None

    def keep(self, task: Task, record: Record) -> None:
        if not self._writable:
            return
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            write_whole(self._path(task), json.dumps({"format": FORMAT, "record": record}))
        except (OSError, InputError):
            self._writable = False
            self._note(f"cannot write to {self._folder}, so this sweep cannot resume if it is interrupted")

    def forget(self, task: Task) -> None:
        with suppress(OSError):
            self._path(task).unlink()

    def _path(self, task: Task) -> Path:
        name = hashlib.sha256(f"{version('diracv')} {task.key}".encode()).hexdigest()[:32]
        return self._folder / f"{name}.json"
