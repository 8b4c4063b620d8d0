"""Where an oracle is saved. A path that cannot work is refused before the build, not after it."""

import os
import tempfile
from collections.abc import Iterable
from pathlib import Path

from milepost import InputError


def check_output(
    output: Path, inputs: Iterable[str | os.PathLike[str]] = (), flag: str = "-o", example: str = "roads.msgpack"
) -> None:
    """Refuse an `output` that cannot be written, or that is one of the files to be read."""
    if str(output) == "-" or (os.path.exists(output) and not os.path.isfile(output)):
        kind = "a folder" if os.path.isdir(output) else "not an ordinary file"
        raise InputError(f"The output {output} is {kind}. Give {flag} a file's name, such as {example}.")
    for source in inputs:
        if os.path.exists(output) and os.path.exists(source) and output.samefile(source):
            raise InputError(f"The output {output} is also an input, which would be lost. Give {flag} another name.")
    folder = os.path.dirname(os.path.realpath(output))
    if not os.path.isdir(folder):
        raise InputError(f"Cannot write {output}: there is no folder {folder}. Create it, or give {flag} another path.")
    try:
        tempfile.TemporaryFile(dir=folder).close()
        if output.exists() and not os.access(output, os.W_OK):
            raise InputError(f"Cannot write {output}: it is read-only. Remove it, or give {flag} another path.")
    except OSError as error:
        raise InputError(f"Cannot write {output}: {error.strerror}. Give {flag} another path.") from None
