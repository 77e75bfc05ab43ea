"""Restart files: journals of a running computation, valid for one set of settings and code."""

import hashlib
import json
import logging
import os
import pickle
import shutil
import struct
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, BinaryIO

from cubicwave.errors import ResultError
from cubicwave.storage.files import PathLike

log = logging.getLogger(__name__)

HEADER = struct.Struct("<QI")  # each record begins with its length and its checksum


class Journal:
    """A list that lives on disk and only grows. A killed writer loses at most its last record."""

    def __init__(self, path: Path, seal: bytes) -> None:
        self.path = path
        self._offsets = [len(seal)]
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch()
            with path.open("r+b") as stream:
                self._keep_sound_records(stream, seal)
        except OSError as error:
            raise self._failure(error) from error

    def __len__(self) -> int:
        return len(self._offsets) - 1

    def __getitem__(self, number: int) -> Any:
        start, stop = self._offsets[number] + HEADER.size, self._offsets[number + 1]
        with self.path.open("rb") as stream:
            stream.seek(start)
            return pickle.loads(stream.read(stop - start))

    def append(self, record: object) -> None:
        payload = pickle.dumps(record, pickle.HIGHEST_PROTOCOL)
        try:
            with self.path.open("ab") as stream:
                stream.write(HEADER.pack(len(payload), zlib.crc32(payload)))
                stream.write(payload)
        except OSError as error:
            raise self._failure(error) from error
        self._offsets.append(self._offsets[-1] + HEADER.size + len(payload))

    def _keep_sound_records(self, stream: BinaryIO, seal: bytes) -> None:
        """Cut the file at its first damaged record, or empty it if it begins with another seal."""
        size = os.fstat(stream.fileno()).st_size
        if stream.read(len(seal)) != seal:
            if size:
                log.info("ignoring %s: it is damaged, or from other settings or code", self.path)
            stream.seek(0)
            stream.write(seal)
            size = 0
        while self._offsets[-1] + HEADER.size <= size:
            length, checksum = HEADER.unpack(stream.read(HEADER.size))
            end = self._offsets[-1] + HEADER.size + length
            if not length or end > size or zlib.crc32(stream.read(length)) != checksum:
                break
            self._offsets.append(end)
        stream.truncate(self._offsets[-1])

    def _failure(self, error: OSError) -> ResultError:
        return ResultError(
            f"{self.path} could not be written ({error.strerror or error}). "
            "Free some space or fix the permissions, then run the same command again."
        )


class RestartFolder:
    def __init__(self, folder: PathLike, identity: Mapping[str, Any]) -> None:
        self.folder = Path(folder)
        self._seal = hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).digest()

    def journal(self, name: str) -> Journal:
        return Journal(self.folder / name, self._seal)

    def remove(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
