"""Vectors and lists in R's own serialisation (R Internals, section 1.8: version 2, native bytes).

Both transports carry one raw vector each way. R reads and writes it in C, every NA and attribute
is kept, and neither reticulate's nor rpy2's conversion rules come into it.
"""

import struct
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import numpy as np

NA_INTEGER = -(2**31)
NA_REAL = np.array(0x7FF00000000007A2, np.uint64).view(np.float64)

_HEADER = b"B\n" + struct.pack("=3i", 2, 0x040000, 0x020300)
_SYMBOL, _PAIR, _TEXT, _NULL, _REFERENCE = 1, 2, 9, 254, 255
_IS_OBJECT, _HAS_ATTRIBUTES, _HAS_TAG = 1 << 8, 1 << 9, 1 << 10
_LATIN1, _UTF8 = 1 << 14, 1 << 15
_INTEGER = struct.Struct("=i")
_TWO_INTEGERS = struct.Struct("=2i")


class Kind(IntEnum):
    """R's storage types, by its own numbers."""

    LOGICAL = 10
    INTEGER = 13
    DOUBLE = 14
    CHARACTER = 16
    LIST = 19
    RAW = 24


_DTYPES: dict[Kind, Any] = {
    Kind.LOGICAL: np.int32,
    Kind.INTEGER: np.int32,
    Kind.DOUBLE: np.float64,
    Kind.RAW: np.uint8,
}


@dataclass
class Vector:
    """An R vector: a flat array of numbers, or a list of texts or of vectors. NULL is None."""

    kind: Kind
    values: Any
    attributes: dict[str, Any] = field(default_factory=dict)

    def attribute(self, name: str) -> Any:
        """The values of an attribute, or None."""
        return self.attributes[name].values if name in self.attributes else None


class _Reader:
    def __init__(self, data: bytes) -> None:
        if data[:6] != _HEADER[:6]:
            raise ValueError("The request is not serialize(x, NULL, xdr = FALSE, version = 2).")
        self.data, self.position = data, len(_HEADER)
        self.symbols: list[str] = []

    def integer(self) -> int:
        self.position += 4
        return int(_INTEGER.unpack_from(self.data, self.position - 4)[0])

    def text(self) -> str | None:
        flags, size = _TWO_INTEGERS.unpack_from(self.data, self.position)
        start = self.position + 8
        self.position = start + max(size, 0)
        if size < 0:
            return None
        content = self.data[start : self.position]
        try:
            return content.decode("cp1252" if flags & _LATIN1 else "utf-8")
        except UnicodeDecodeError:  # a Latin-1 file that R read without being told
            return content.decode("latin-1")

    def symbol(self) -> str:
        flags = self.integer()
        if flags & 0xFF == _REFERENCE:
            return self.symbols[((flags >> 8) or self.integer()) - 1]
        self.symbols.append(str(self.text()))
        return self.symbols[-1]

    def item(self) -> Vector | None:
        flags = self.integer()
        if flags & 0xFF == _NULL:
            return None
        vector, size = Vector(Kind(flags & 0xFF), None), self.integer()
        if size < 0:
            raise ValueError("A vector of more than 2^31 values cannot be sent.")
        if vector.kind in _DTYPES:
            vector.values = np.frombuffer(self.data, _DTYPES[vector.kind], size, self.position)
            self.position += vector.values.nbytes
        else:
            read = self.text if vector.kind == Kind.CHARACTER else self.item
            vector.values = [read() for _ in range(size)]
        while flags & _HAS_ATTRIBUTES and self.integer() & 0xFF == _PAIR:
            name = self.symbol()
            vector.attributes[name] = self.item()
        return vector


def loads(data: bytes) -> Vector | None:
    """Read what R's `serialize` wrote."""
    return _Reader(data).item()


def _write_text(text: str | None, out: bytearray) -> None:
    if text is None:
        out += _TWO_INTEGERS.pack(_TEXT, -1)
        return
    content = text.replace("\0", "").encode("utf-8", "replace")  # R's strings cannot hold NUL
    out += _TWO_INTEGERS.pack(_TEXT | _UTF8, len(content)) + content


def _write(vector: Vector | None, out: bytearray) -> None:
    if vector is None:
        out += _INTEGER.pack(_NULL)
        return
    flags = vector.kind | (_HAS_ATTRIBUTES if vector.attributes else 0)
    flags |= _IS_OBJECT if "class" in vector.attributes else 0
    out += _TWO_INTEGERS.pack(flags, len(vector.values))
    if vector.kind in _DTYPES:
        out += np.asarray(vector.values, _DTYPES[vector.kind]).tobytes()
    else:
        for value in vector.values:
            (_write_text if vector.kind == Kind.CHARACTER else _write)(value, out)
    for name, value in vector.attributes.items():
        out += _TWO_INTEGERS.pack(_PAIR | _HAS_TAG, _SYMBOL)
        _write_text(name, out)
        _write(value, out)
    if vector.attributes:
        out += _INTEGER.pack(_NULL)


def dumps(vector: Vector | None) -> bytearray:
    """Write what R's `unserialize` reads. reticulate turns a bytearray into a raw vector."""
    out = bytearray(_HEADER)
    _write(vector, out)
    return out
