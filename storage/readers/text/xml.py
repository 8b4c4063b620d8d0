"""What the readers of XML share."""

import codecs
import re
from collections.abc import Iterator

from milepost.core.errors import InputError
from milepost.storage.readers.options import parse_options
from milepost.storage.readers.source import Source
from milepost.storage.readers.text.decoding import marked_encoding, transcoded

DECLARES_ENTITIES = "XML entities and declarations can expand without limit. Remove the <!DOCTYPE …> part."

_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding=[\"']([\w.-]{1,40})")


def xml_chunks(source: Source) -> Iterator[bytes]:
    """An XML file as UTF-8, whatever encoding it declares."""
    encoding = _encoding(source)
    chunks = transcoded(source, encoding) if encoding else source.chunks()
    yield next(chunks, b"").removeprefix(codecs.BOM_UTF8).lstrip()
    yield from chunks


def refuse_stray_bytes(source: Source) -> None:
    """To a parser, a byte of another encoding is only an invalid token. Name the cause, if that is it."""
    for _ in transcoded(source, _encoding(source) or "utf-8"):
        pass


def _encoding(source: Source) -> str | None:
    declared = _DECLARED.match(source.head)
    encoding = marked_encoding(source.head) or source.options.encoding
    if not encoding and declared and not declared[1].lower().startswith(b"utf"):
        try:
            encoding = parse_options({"encoding": declared[1].decode()}).encoding
        except InputError:
            raise source.refusal(f"the encoding {declared[1].decode()!r} is not known. Pass --encoding.", 1) from None
    return encoding
