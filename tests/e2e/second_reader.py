"""A reader of .snarl files that follows snarl-trace(5) and shares no code with snarl."""

import io
import struct
import subprocess
import zlib
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

FIELD_COUNTS = {1: 3, 2: 4, 3: 10, 4: 2, 5: 3, 6: 1, 7: 1, 8: 1, 9: 1, 10: 6, 11: 4, 12: 9}
FRAMES, SITES, FIELDS = 3, 4, 10
FRAME_FIELDS_OF_VERSION_1 = 8
TESTED = 128


class Event(NamedTuple):
    thread: int
    kind: int
    flags: int
    site: int
    object: int
    value: int


@dataclass
class Shape:
    key: int
    successor: int = 0
    value: int = 0
    distance: int = 0
    objects: list[int] = field(default_factory=lambda: [0] * 4)


@dataclass
class History:
    shape: int = 0
    objects: deque[int] = field(default_factory=lambda: deque([0] * 7, maxlen=7))


class Body(io.BytesIO):
    """The plain bytes of a chunk."""

    def varint(self) -> int:
        byte = self.read(1)[0]
        return byte if byte < 128 else byte - 128 + 128 * self.varint()

    def column(self) -> deque[int]:
        count, width = self.varint(), self.varint()
        planes = self.read(count * width)
        return deque(int.from_bytes(planes[i::count], "little") for i in range(count))


def chunks(data: bytes) -> Iterator[tuple[int, bytes]]:
    """The type and plain body of each chunk before the end."""
    magic, version, _, chain = struct.unpack_from("<8sIII", data)
    assert (magic, chain) == (b"\x89SNARL\r\n", zlib.crc32(data[:16])) and version in (1, 2)
    at, expected = 20, 0
    while True:
        kind, number, stored, plain, checksum, chained = struct.unpack_from("<6I", data, at)
        chain = zlib.crc32(data[at : at + 20], chain)
        body = data[at + 24 : at + 24 + stored]
        assert (number, checksum, chained) == (expected, zlib.crc32(body), chain)
        at, expected = at + 24 + stored, expected + 1
        if kind == 3:
            assert at == len(data)
            return
        body = subprocess.run(["zstd", "-d"], input=body, capture_output=True, check=True).stdout
        assert len(body) == plain
        yield kind, body


def decode_events(body: Body) -> Iterator[Event]:
    for _ in range(8):
        body.varint()
    shapes = [Shape(key) for key in body.column()]
    tokens = body.read(body.varint())
    threads, numbers, values, near, far = columns = [body.column() for _ in range(5)]
    histories = [History() for _ in range(64)]
    thread = 0
    for token in tokens:
        thread = threads.popleft() if token & 1 else thread
        history = histories[thread % 64]
        if token & 2:
            shapes[history.shape].successor = numbers.popleft()
        history.shape = shapes[history.shape].successor
        shape = shapes[history.shape]
        shape.value = values.popleft() if token & 4 else shape.value
        shape.distance = near.popleft() if token & 8 else shape.distance
        shape.distance = far.popleft() if token & 16 else shape.distance
        base = history.objects[-(token // 32)] if token >= 32 else shape.objects[thread % 4]
        step = -(shape.distance + 1) // 2 if shape.distance % 2 else shape.distance // 2
        target = shape.objects[thread % 4] = (base + step) % 2**64
        history.objects.append(target)
        kind, flags, site = shape.key % 256, shape.key // 256 % 256, shape.key // 65536
        yield Event(thread, kind, flags, site, target, shape.value)
    assert not any(columns) and not body.read()


class Trace:
    """The events of a whole trace, and its symbols as tuples of fields."""

    def __init__(self, data: bytes) -> None:
        self.field_counts = FIELD_COUNTS | (
            {FRAMES: FRAME_FIELDS_OF_VERSION_1} if data[8] == 1 else {}
        )
        self.strings = [b""]
        self.tables: dict[int, list[tuple[int, ...]]] = {
            tag: [(0,) * count] if tag in (1, FRAMES, SITES, FIELDS) else []
            for tag, count in self.field_counts.items()
        }
        self.events: list[Event] = []
        for kind, plain in chunks(data):
            body = Body(plain)
            if kind == 2:
                self.events += decode_events(body)
            while kind == 1 and body.tell() < len(plain):
                self.add_record(body)

    def add_record(self, body: Body) -> None:
        tag = body.varint()
        if tag == 0:
            self.strings.append(body.read(body.varint()))
        else:
            fields = tuple(body.varint() for _ in range(self.field_counts[tag]))
            if tag == FRAMES and len(fields) > FRAME_FIELDS_OF_VERSION_1 and fields[5] & TESTED:
                fields += tuple(body.varint() for _ in range(4))
            self.tables[tag].append(fields)

    def place(self, site: int) -> tuple[bytes, int]:
        """The file and line of a site's innermost frame."""
        _, file, line, *_ = self.tables[FRAMES][self.tables[SITES][site][0]]
        return self.strings[file], line

    def frames_by_function(self) -> dict[str, tuple[str, str]]:
        """The signature and relative file of each function that has a frame."""
        texts = [string.decode() for string in self.strings]
        return {
            texts[frame[0]]: (texts[frame[8]], texts[frame[9]]) for frame in self.tables[FRAMES]
        }
