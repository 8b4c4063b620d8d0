"""What a remote oracle and a remote street file share: following the server's versions, updates and closing."""

import math
from collections.abc import Callable
from contextlib import suppress
from copy import deepcopy
from functools import partial
from typing import Any, Self, TypeVar

from milepost.client.session import ServerError, Session
from milepost.client.version import OracleChanged, RemoteVersion
from milepost.core.errors import MilepostError

Answer = TypeVar("Answer")

_VERSIONS_TRIED = 5


class Connection:
    """To the file that the server has at `path`, whichever version that is."""

    def __init__(self, session: Session, path: str, cache_bytes: int = 0, refresh_seconds: float = 0) -> None:
        self._session = session
        self._current = partial(RemoteVersion, session, path, cache_bytes, refresh_seconds)
        self._version = self._current()

    def info(self) -> dict[str, Any]:
        """The facts of the oracle that the server has now."""
        self._ask(RemoteVersion.confirm)
        return deepcopy(self._version.info)

    @property
    def fingerprint(self) -> str:
        """That of the version which answered last."""
        return self._version.info["fingerprint"]

    def close(self) -> None:
        self._session.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._version.info['name']} at {self._session.url}>"

    def _update(self, body: dict[str, Any], if_match: str | None) -> dict[str, Any]:
        answer = self._version.update(body, if_match)
        self._version.confirmed = -math.inf  # no kept label answers until the server is asked
        with suppress(MilepostError):  # the update is applied, whatever happens here
            self._version = self._current()
        return answer

    def _ask(self, query: Callable[[RemoteVersion], Answer]) -> Answer:
        for _ in range(_VERSIONS_TRIED):
            version = self._version
            try:
                return query(version)
            except OracleChanged:
                if self._version is version:
                    self._version = self._current()
        raise ServerError(
            f"The oracle at {self._session.url} changed {_VERSIONS_TRIED} times during one query. Try again, and check "
            "that all servers behind that URL have the same file."
        )
