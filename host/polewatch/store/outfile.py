"""Files made from the store appear whole or not at all, and never in place of a store."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from polewatch.errors import DeviceError, InputError
from polewatch.store.database import is_database


def _check_target(path: Path) -> None:
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not a plain file. Name the file to write.")
    if path.exists() and is_database(path):
        raise InputError(f"{path} is a store, and would be lost. Name another file to write.")
    if not path.parent.is_dir():
        raise InputError(f"there is no folder {path.parent}. Make it, or name another file.")


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    _check_target(path)
    target = path.resolve()
    draft = target.with_name(f".polewatch-{os.urandom(6).hex()}.part")
    try:
        with draft.open("xb") as file:
            yield file
        draft.replace(target)
    except OSError as error:
        cure = "Close it if another program has it open, and check the folder's permissions"
        if error.errno in (errno.ENOSPC, errno.EFBIG):
            cure = "Free space on that disk and try again"
        raise DeviceError(f"cannot write {path}: {error.strerror or error}. {cure}.") from error
    finally:
        draft.unlink(missing_ok=True)
