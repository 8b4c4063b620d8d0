"""A file to read: its bytes, unpacked and within the limits, and what the reader has to say about it."""

import bz2
import gzip
import io
import lzma
import os
import re
import stat
import sys
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import cached_property
from pathlib import PurePath
from typing import IO, Any

from milepost.core.errors import InputError, quoted
from milepost.core.graph.edges.columns import listed, matching
from milepost.core.sizes import format_size
from milepost.storage.readers.options import ReadingOptions, flag_of

DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError, ValueError, OverflowError)

_CHUNK = 1 << 20
_LARGEST_FILE = 16 * 10**9
_LARGEST_RATIO = 200  # graphs pack by a factor of 3 to 50
_ALWAYS_UNPACKED = 128 * 10**6
_PACKINGS: tuple[tuple[bytes, Any], ...] = (
    (rb"\x1f\x8b", gzip.open),
    (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open),
    (rb"\xfd7zXZ\0", lzma.open),
)


class Source:
    """`name` is for messages. `inner_name` is the file's name without folders and packing, in lower case.

    Once `head` is read, `bundle` is "workbook" or "shapefile" for an archive whose files belong together.
    """

    def __init__(self, name: str, file: IO[bytes], options: ReadingOptions, path: str | None = None) -> None:
        self.path = path
        self.bundle: str | None = None
        self.name = name if name.isprintable() else ascii(name)
        self.inner_name = re.sub(r"\.(gz|bz2|xz|zip)$", "", PurePath(name).name.lower())
        self.options = options
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self._file = file
        self._packed_size = file.seek(0, os.SEEK_END)

    def message(self, text: str, line: int | None = None) -> str:
        return f"{self.name}{f', line {line}' if line else ''}: {text}"

    def refusal(self, fault: str, line: int | None = None) -> InputError:
        return InputError(self.message(fault, line))

    def warn(self, doubt: str | None, line: int | None = None) -> None:
        if doubt and self.message(doubt, line) not in self.warnings:
            self.warnings.append(self.message(doubt, line))

    def check_size(self, size: int) -> None:
        """Refuse a file that unpacks to this many bytes, if that is too many."""
        usual = min(_LARGEST_FILE, max(_ALWAYS_UNPACKED, _LARGEST_RATIO * self._packed_size))
        if size > (limit := self.options.max_unpacked_size or usual):
            raise self.refusal(_too_large(limit))

    def check_counts(self, vertices: int = 0, edges: int = 0, line: int | None = None) -> None:
        """Refuse a graph that has, or declares, at least this many vertices and edges, if that is too many."""
        for count, limit, what in (
            (vertices, self.options.max_vertices, "vertices"),
            (edges, self.options.max_edges, "edges"),
        ):
            if count > limit:
                raise self.refusal(
                    f"{count:,} {what} are past the limit of {limit:,}. Raise it with --max-{what}.", line
                )

    def refuse_options(self, keywords: Iterable[str], what: str) -> None:
        """Refuse any of these options that was given, since it cannot be used on `what` the file is."""
        for keyword in keywords:
            if getattr(self.options, keyword) is not None:
                raise self.refusal(f"{flag_of(keyword)} does not apply to {what}. Leave it out.")

    def chosen_part(self, keyword: str, names: list[str], likely: list[str]) -> str:
        """The sheet or layer that the option names or numbers from 1, or else the only `likely` one."""
        asked = getattr(self.options, keyword)
        if asked is None:
            found = likely
        elif not (found := [names[place] for place in matching(names, str(asked))]):
            found = [name for number, name in enumerate(names, 1) if str(asked) == str(number)]
        if len(found) == 1:
            if len(names) > 1:
                self.notes.append(f"Read the {keyword} {quoted(found[0])}.")
            return found[0]
        if not names:
            raise self.refusal(f"the file has no {keyword} that can be read. Check that it is the right file.")
        fault = f"there is no {keyword} {quoted(asked)}"
        if asked is None:
            fault = f"the file has {len(found or names)} {keyword}s" + " that may be meant" * (
                0 < len(found) < len(names)
            )
        raise self.refusal(f"{fault}. Give {flag_of(keyword)} one of {listed(found or names)}.")

    def no_edges(self) -> InputError:
        return self.refusal("the file has no edges. Check that it is the right file, and that it is whole.")

    def miscount(self, declared: int, found: int, what: str, line: int | None) -> InputError:
        """The refusal of a file whose header disagrees with its body."""
        advice = "If it is cut off, fetch it again; else correct" if found < declared else "Correct"
        return self.refusal(
            f"the header declares {declared} {what}, but the file has {found}. {advice} the header.", line
        )

    @cached_property
    def head(self) -> bytes:
        """The first megabyte."""
        with closing(self.chunks()) as chunks:
            return next(chunks, b"")

    def read(self) -> bytes:
        return b"".join(self.chunks())

    def chunks(self) -> Any:
        """The unpacked bytes from the start, a megabyte at a time."""
        size = 0
        try:
            with ExitStack() as stack:
                stream = self._unpacked(stack)
                while chunk := stream.read(_CHUNK):
                    size += len(chunk)
                    self.check_size(size)
                    yield chunk
        except InputError:
            raise
        except DAMAGE as error:
            raise self.refusal(f"the file is cut off or damaged ({quoted(error, 100)}). Fetch it again.") from None

    def _unpacked(self, stack: ExitStack) -> IO[bytes]:
        self._file.seek(0)
        magic = self._file.read(10)
        self._file.seek(0)
        for pattern, unpack in _PACKINGS:
            if re.match(pattern, magic):
                return stack.enter_context(unpack(self._file))
        if magic.startswith((b"PK\3\4", b"PK\5\6")):
            archive = stack.enter_context(zipfile.ZipFile(self._file))
            if member := self._only_member(archive):
                self.inner_name = PurePath(member.filename).name.lower()
                self.check_size(member.file_size)
                return stack.enter_context(archive.open(member))
            self._file.seek(0)
        self.check_size(self._packed_size)
        return self._file

    def _only_member(self, archive: zipfile.ZipFile) -> zipfile.ZipInfo | None:
        """The one file of an archive, less what macOS adds. None for one that is read whole, as NumPy's are."""
        members = [
            each for each in archive.infolist() if not re.search(r"/$|(^|/)(__MACOSX/|\.DS_Store)", each.filename)
        ]
        names = [each.filename for each in members]
        if names and all(name.endswith(".npy") for name in names):
            return None
        if any(member.flag_bits & 1 for member in members):
            raise self.refusal("the archive has a password. Unpack it first.")
        if "[Content_Types].xml" in names or "mimetype" in names:
            if "xl/workbook.xml" not in names and "content.xml" not in names:
                raise self.refusal("this is a document or a binary workbook. Save the table as .xlsx or as CSV.")
            self.bundle = "workbook"
        elif any(name.lower().endswith(".shp") for name in names):
            self.bundle = "shapefile"
        if self.bundle:
            self.check_size(sum(member.file_size for member in members))
            return None
        if len(members) != 1:
            listed = f" ({', '.join(map(quoted, names[:4]))})" if names else ""
            raise self.refusal(f"the archive holds {len(names)} files{listed}, not one. Unpack it and name one file.")
        return members[0]


@contextmanager
def open_source(path: Any, options: ReadingOptions) -> Iterator[Source]:
    """The file at `path`, or standard input for "-"."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Expected the path of a file, got {quoted(path)}. Pass a str or a Path.")
    name = os.fsdecode(path)
    with ExitStack() as stack:
        try:
            if name == "-":
                name = "standard input"
                file = _held(sys.stdin.buffer, name, options)
            else:
                file = stack.enter_context(open(name, "rb"))
                if not stat.S_ISREG(os.fstat(file.fileno()).st_mode):
                    file = _held(file, name, options)
        except InputError:
            raise
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"Cannot read {quoted(name, 300)}: {cause}. Check the path.") from None
        yield Source(name, file, options, None if os.fsdecode(path) == "-" else name)


def _held(pipe: IO[bytes], name: str, options: ReadingOptions) -> IO[bytes]:
    """A pipe's bytes, in a form that can be read twice."""
    held, limit = io.BytesIO(), options.max_unpacked_size or _LARGEST_FILE
    while chunk := pipe.read(_CHUNK):
        if held.write(chunk) and held.tell() > limit:
            raise InputError(f"{name}: {_too_large(limit)}")
    return held


def _too_large(limit: int) -> str:
    return f"the file's unpacked size is past the limit of {format_size(limit)}. Raise it with --max-unpacked-size."
