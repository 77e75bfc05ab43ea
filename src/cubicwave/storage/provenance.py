"""What made a result, as recorded inside the table, figure or page itself."""

import base64
import hashlib
import json
import os
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from cubicwave.errors import ResultError
from cubicwave.storage.files import PathLike

MARK = "cubicwave-provenance:"
DIGEST_BYTES = 2**21
CHECKED_BYTES = 50_000_000


@dataclass(frozen=True)
class Provenance:
    """The settings, code and inputs behind a result.

    All fields but `inputs` include those of the inputs, so a file can be judged without the files
    that it was made from.
    """

    config: dict[str, Any]  # the value of each dotted key
    code: dict[str, str]  # for each fingerprint, the name of its script
    recipe: str  # a hash of the params, wildcards and input names
    inputs: dict[str, str] = field(default_factory=dict)  # the digest of each input

    def inheriting(self, sources: Iterable[Self]) -> "Provenance":
        parts = [*sources, self]
        return Provenance(
            config={key: value for part in parts for key, value in part.config.items()},
            code={key: script for part in parts for key, script in part.code.items()},
            recipe=hash_of([part.recipe for part in parts]),
            inputs=self.inputs,
        )

    def other_settings(self, wanted: Self) -> str | None:
        """How the settings differ from those wanted, in words that follow "was made"."""
        changed = [
            f"{key} = {shown(value)} (now {shown(wanted.config[key])})"
            for key, value in self.config.items()
            if wanted.config.get(key, value) != value
        ]
        if changed:
            return f"with {', '.join(changed)}"
        if self.recipe != wanted.recipe or self.config.keys() != wanted.config.keys():
            return "with other params or inputs, in its own rule or an earlier one"
        return None

    def other_code(self, wanted: Self) -> str | None:
        changed = {
            (self.code | wanted.code)[fingerprint]
            for fingerprint in self.code.keys() ^ wanted.code.keys()
        }
        return f"by other code behind {', '.join(sorted(changed))}" if changed else None

    def other_inputs(self, ignored: Collection[str] = ()) -> str | None:
        for path, digest in self.inputs.items():
            if path not in ignored and Path(path).exists() and digest_of(path) != digest:
                return f"from another {path}"
        return None

    def stamp(self) -> str:
        """One word that passes unchanged into a PDF or PNG file's metadata, or an HTML comment."""
        record = json.dumps(vars(self), sort_keys=True).encode()
        return f"{MARK}{base64.b64encode(record).decode()};"


def read_provenance(path: PathLike, with_data: bool = False) -> Provenance | None:
    """None if the file has no record. A file that cannot be read is a ResultError.

    With `with_data`, so is a table of up to CHECKED_BYTES whose data miss their checksums.
    """
    try:
        return Provenance(**_record_in(Path(path), with_data))
    except (LookupError, TypeError, ValueError):
        return None
    except OSError as error:
        raise ResultError(f"{path} cannot be read ({error.strerror}).") from error


def _record_in(path: Path, with_data: bool) -> Mapping[str, Any]:
    if path.suffix == ".parquet":
        from cubicwave.storage.tables import TableFile

        file = TableFile(path)
        if with_data and path.stat().st_size <= CHECKED_BYTES:
            file.check_data()
        return file.description["provenance"]
    stamps = re.findall(MARK.encode() + rb"([A-Za-z0-9+/]+=*);", path.read_bytes())
    return json.loads(base64.b64decode(stamps[-1]))


def digest_of(path: PathLike) -> str:
    """A hash of the file's size and of its last DIGEST_BYTES, which is all of a small file.

    At the end of a large table, Parquet keeps the settings and the range of each column in each row
    group.
    """
    try:
        with Path(path).open("rb") as stream:
            size = stream.seek(0, os.SEEK_END)
            stream.seek(max(0, size - DIGEST_BYTES))
            return hashlib.sha256(b"%d " % size + stream.read()).hexdigest()[:16]
    except OSError as error:
        raise ResultError(f"{path} cannot be read ({error.strerror}).") from error


def hash_of(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def shown(value: Any) -> str:
    """A value as it could be written in a config file."""
    return re.sub(r'"|(?<=\d)\.0\b', "", json.dumps(value))
