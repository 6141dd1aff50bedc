"""Files as bytes and as text: archives, encodings and sizes."""

import codecs
import gzip
import io
import os
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np

from fishstat.base._errors import InputError
from fishstat.base._wording import listed, option
from fishstat.data._tables import _limits
from fishstat.data._tables._limits import check_limit

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WINDOWS_LETTERS = {0xDC00 + i: bytes([i]).decode("cp1252", "replace") for i in range(128, 256)}
_SPLIT = "Split it by year or species."
ARCHIVE_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


@dataclass(frozen=True)
class Source:
    """A file on disk or in memory. `lines_before` counts lines cut from its start."""

    name: str
    content: Path | bytes
    is_workbook: bool = False
    lines_before: int = 0

    @property
    def size(self) -> int:
        return len(self.content) if isinstance(self.content, bytes) else self.content.stat().st_size

    def open(self) -> IO[bytes]:
        if isinstance(self.content, bytes):
            return io.BytesIO(self.content)
        return self.content.open("rb")

    def read(self, size: int = -1) -> bytes:
        with self.open() as stream:
            return stream.read(size)

    def ends_open(self) -> bool:
        """Whether the last line has no line end, as in a file that was cut short."""
        with self.open() as stream:
            stream.seek(max(self.size - 4, 0))
            return not stream.read().rstrip(b"\0\x1a ").endswith((b"\n", b"\r"))

    def count(self, character: str) -> int:
        """How often the byte of an ASCII character occurs."""
        with self.open() as stream:
            blocks = iter(lambda: stream.read(1 << 18), b"")
            hits = (np.frombuffer(block, np.uint8) == ord(character) for block in blocks)
            return int(sum(map(np.count_nonzero, hits)))

    def text(self, encoding: str | None, size: int = -1) -> tuple[str, str]:
        """Return the first `size` bytes as text, and the encoding that read them."""
        data = self.read(size)
        for candidate in _encodings(data, encoding):
            try:
                decoder = codecs.getincrementaldecoder(candidate)()
                text = decoder.decode(data, final=len(data) != size)
            except UnicodeError:
                continue
            if encoding is None and candidate == "cp1252" and size < 0:
                # Rows may have been added on a machine that writes UTF-8.
                text = data.decode("utf-8", "surrogateescape").translate(_WINDOWS_LETTERS)
            if "\0" not in text:
                return text.lstrip("\ufeff").rstrip("\x1a"), candidate
        raise InputError(
            f"{self.name} is not {encoding or 'readable'} text, or is damaged. Save it as CSV or "
            f"xlsx, or name its encoding with {option('encoding')}.",
            code="wrong_encoding",
        )


def _encodings(data: bytes, chosen: str | None) -> list[str]:
    marked = [name for mark, name in _MARKS.items() if data.startswith(mark)]
    if marked:
        return marked[:1]
    if chosen is not None:
        try:
            "a".encode(chosen)
        except (LookupError, TypeError, ValueError):
            raise InputError(
                f"{chosen!r} is not an encoding. Try {option('encoding', 'cp1252')}.",
                code="bad_choice",
            ) from None
        return [chosen]
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) / 4:
        return ["utf-16-be" if even > odd else "utf-16-le"]
    return ["utf-8", "cp1252", "latin-1"]


def open_sources(source: Any) -> list[Source]:
    """Return the file at a path or behind an open file, or the files in it if it is an archive."""
    if isinstance(source, Source):
        return [source]
    try:
        file = _locate(source)
        check_limit(file.size, _limits.FILE_BYTES, f"{file.name} has", "bytes", _SPLIT)
        start = file.read(8)
    except OSError as error:
        raise InputError(
            f"Cannot read {source}: {error.strerror}. Check the path.", code="cannot_read"
        ) from None
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{file.name} is an old or protected workbook. Save it as xlsx or CSV.",
            code="unread_format",
        )
    if file.name.lower().endswith((".rds", ".rdata", ".rda")):
        raise InputError(
            f"{file.name} is an R object. Use it from R with FLfishstat, or save it with "
            "write.csv.",
            code="unread_format",
        )
    if not start.startswith((b"PK\x03\x04", b"PK\x05\x06", b"\x1f\x8b")):
        return [file]
    try:
        return _unzip(file) if start.startswith(b"PK") else [_gunzip(file)]
    except InputError:
        raise
    except ARCHIVE_ERRORS as error:
        raise InputError(
            f"{file.name} is a truncated, damaged or locked archive ({error}). Download or save "
            "it again.",
            code="damaged_file",
        ) from None


def open_source(source: Any) -> Source:
    """Return the one file that `source` is or holds."""
    files = open_sources(source)
    if len(files) > 1:
        names = listed(file.name for file in files)
        raise InputError(
            f"{source} holds several files ({names}). Unzip it and name one.", code="several_files"
        )
    return files[0]


def is_file(value: Any) -> bool:
    return isinstance(value, str | os.PathLike | io.IOBase | Source)


def as_source(source: Any) -> Any:
    """Open a path or a file, so that it can be looked at and then read; pass tables through."""
    return open_source(source) if is_file(source) else source


def _locate(source: Any) -> Source:
    if hasattr(source, "read"):
        data = source.read(_limits.FILE_BYTES + 1)
        name = str(getattr(source, "name", "the file"))
        return Source(name, codecs.BOM_UTF8 + data.encode() if isinstance(data, str) else data)
    if not isinstance(source, str | os.PathLike) or "\0" in str(source):
        raise InputError(
            f"Give a file's path or a DataFrame, not a {type(source).__name__}.", code="bad_type"
        )
    path = Path(os.path.expanduser(source))
    if path.is_file():
        return Source(path.name, path)
    with path.open("rb") as pipe:  # it can be read only once
        data = pipe.read(_limits.UNZIPPED_BYTES + 1)
    check_limit(len(data), _limits.UNZIPPED_BYTES, f"{path} gives", "bytes or more", _SPLIT)
    return Source(path.name, data)


def _gunzip(file: Source) -> Source:
    with file.open() as stream, gzip.open(stream) as unzipped:
        size = unzipped.seek(_limits.UNZIPPED_BYTES + 1)  # measures without keeping
        check_limit(size, _limits.UNZIPPED_BYTES, f"{file.name} unzips to", "bytes or more", _SPLIT)
        unzipped.seek(0)
        return Source(file.name, unzipped.read())


def _unzip(file: Source) -> list[Source]:
    with file.open() as stream, zipfile.ZipFile(stream) as archive:
        members, what = archive.infolist(), f"{file.name} unzips to"
        size = sum(member.file_size for member in members)
        names = archive.namelist()
        if "xl/workbook.xml" in names:
            check_limit(size, _limits.WORKBOOK_BYTES, what, "bytes", "Save the sheet as CSV.")
            return [Source(file.name, file.content, is_workbook=True)]
        if "content.xml" in names:
            raise InputError(
                f"{file.name} is an OpenDocument file. Save it as xlsx or CSV.",
                code="unread_format",
            )
        check_limit(size, _limits.UNZIPPED_BYTES, what, "bytes", _SPLIT)
        files = []
        for member in filter(_holds_data, members):
            with archive.open(member) as unzipped:
                content = unzipped.read(member.file_size)
            files.append(Source(f"{file.name} ({Path(member.filename).name})", content))
    if not files:
        raise InputError(
            f"{file.name} holds no CSV or text file. Unzip it and name the data file.",
            code="missing_file",
        )
    return files


def _holds_data(member: zipfile.ZipInfo) -> bool:
    name = Path(member.filename).name.lower()
    beside = name.startswith((".", "disclaimer", "readme", "licen", "citation"))
    return not (member.is_dir() or beside) and name.endswith((".csv", ".tsv", ".txt", ".dat"))
