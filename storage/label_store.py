"""Labels in Redis or Redis Cluster. docs/redis.md gives the keys and the steps of a publish.

A version of an oracle is a set of hashes, its *buckets*, under its fingerprint. Every value is sealed with a checksum
of its key, field and contents, so a damaged or misplaced one is noticed. Each bucket lists its own vertices, which
tells a lost label from an unknown vertex.
"""

import contextlib
import itertools
import os
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import msgpack
import numpy as np
import xxhash

from milepost.core.errors import InputError, StoreError, UnsupportedError, quoted

STORE_VERSION = 1
KEEP_SECONDS = 30  # how long a version outlives its last name, unless a server still uses it

_NAMES, _VERSIONS, _LOCK = "milepost:oracles", "milepost:versions", "milepost:publishing"
_ROSTER, _VERTEX = b"roster", b"v:"
_BUCKET_LABELS = 128
_BATCH_BYTES = 2**22
_LOCK_SECONDS, _TIMEOUT_SECONDS = 10, 5
_GET_ALL = "local found = {} for i = 1, #KEYS do found[i] = redis.call('HGET', KEYS[i], ARGV[i]) end return found"
_GETS_AT_ONCE = 512  # a script holds up all other clients while it runs


class Version(NamedTuple):
    fingerprint: str
    buckets: int

    def key(self, bucket: int) -> bytes:
        return b"milepost:%b:%d" % (self.fingerprint.encode(), bucket)


class Record(NamedTuple):
    """What a name points to. `facts` are the publisher's own."""

    version: Version
    facts: dict[str, Any]


def shown_url(url: str) -> str:
    """The URL without its user, password and options."""
    scheme, _, rest = url.partition("://")
    place = rest.rpartition("@")[2]
    return f"{scheme}://{place.partition('?')[0]}" if "?" not in rest.rpartition("@")[0] else f"{scheme}://…"


class LabelStore:
    """Connects on first use, and again after a failure. Any thread may use it."""

    def __init__(self, url: str) -> None:
        try:
            import redis
        except ImportError:
            raise UnsupportedError("Redis needs the redis extra: pip install 'milepost[redis]'.") from None
        try:
            parts = urlsplit(url)
            if parts.scheme not in ("redis", "rediss") or not parts.hostname or "@" in "".join(parts[2:]):
                raise ValueError
            redis.connection.parse_url(url)
        except ValueError:  # its text may quote the password
            raise InputError(
                "That is not a Redis URL. Write it as redis://HOST:PORT, or as redis://USER:PASSWORD@HOST:PORT with "
                "any / ? # or @ in the password percent-encoded."
            ) from None
        self.shown = shown_url(url)
        self._url, self._redis = url, redis
        self._connecting = threading.Lock()
        self._connected: Any = None

    def records(self) -> dict[str, Record | None]:
        """Each published name's record, or None if it is damaged or newer. Fails unless every node answers."""
        with self._client() as client:
            if isinstance(client, self._redis.RedisCluster):
                client.ping(target_nodes=client.PRIMARIES)
            stored = client.hgetall(_NAMES)
        return {name.decode(errors="replace"): _record(name, value) for name, value in stored.items()}

    def fetch(self, version: Version, names: Sequence[str]) -> list[bytes | StoreError | None]:
        """Each vertex's label; None if there is no such vertex, and an error if its label is lost or damaged."""
        fields = [_VERTEX + name.encode(errors="surrogatepass") for name in names]
        hashes = list(map(xxhash.xxh3_64_intdigest, fields))
        keys = [version.key(hashed % version.buckets) for hashed in hashes]
        values = self._get(keys, fields)
        labels: list[Any] = list(map(_opened, keys, fields, values))
        lacking = [i for i, label in enumerate(labels) if label is None]
        rosters = self._get([keys[i] for i in lacking], [_ROSTER] * len(lacking))
        for i, sealed in zip(lacking, rosters, strict=True):
            roster = _opened(keys[i], _ROSTER, sealed)
            if roster is None or hashes[i] in np.frombuffer(roster, "<u8").tolist():
                fault = "missing from" if values[i] is None else "damaged in"
                labels[i] = StoreError(f"The label of {quoted(names[i])} is {fault} Redis. Publish the oracle again.")
        return labels

    def publish(
        self,
        name: str,
        fingerprint: str,
        facts: dict[str, Any],
        vertices: Sequence[str],
        labels_of: Callable[[np.ndarray], Iterable[bytes]],
        advance: Callable[[int], None],
    ) -> None:
        """Write the labels, point `name` at them, and retire the versions that no name points to.

        `labels_of` is given places in `vertices`. Publishers take turns, so none retires what another is writing.
        """
        version = Version(fingerprint, len(vertices) // _BUCKET_LABELS + 1)
        with self._client() as client, client.lock(_LOCK, _LOCK_SECONDS, blocking_timeout=3600) as lock:
            client.hset(_VERSIONS, fingerprint, version.buckets)
            with ThreadPoolExecutor(1) as sender:  # Redis takes in one batch while the next is made
                batches = _batches(client, _buckets(version, vertices, labels_of))
                batch = next(batches, None)
                while batch:
                    sending, count = sender.submit(batch[0].execute), batch[1]
                    batch = next(batches, None)
                    sending.result()
                    lock.reacquire()
                    advance(count)
            record = msgpack.packb([STORE_VERSION, *version, facts])
            client.hset(_NAMES, mapping=_sealed(_NAMES.encode(), [name.encode()], [record]))
            self._retire_unnamed(client, lock)

    def withdraw(self, name: str) -> bool:
        """Remove a name, and retire its version. Return whether there was such a name."""
        with self._client() as client, client.lock(_LOCK, _LOCK_SECONDS, blocking_timeout=3600) as lock:
            existed = bool(client.hdel(_NAMES, name))
            self._retire_unnamed(client, lock)
        return existed

    def keep(self, version: Version) -> None:
        """Give a retired version its full time again. One that has a name again is left as it is."""
        with self._client() as client:
            _expire(client, version, only_retired=True)

    def _retire_unnamed(self, client: Any, lock: Any) -> None:
        named = b"".join(client.hvals(_NAMES))  # a record of a newer format holds its fingerprint too
        for fingerprint, buckets in client.hgetall(_VERSIONS).items():
            if fingerprint not in named:
                lock.reacquire()
                _expire(client, Version(fingerprint.decode(), int(buckets)), only_retired=False)
                client.hdel(_VERSIONS, fingerprint)

    def _get(self, keys: list[bytes], fields: list[bytes]) -> list[bytes | None]:
        values: list[bytes | None] = []
        with self._client() as client:
            for start in range(0, len(keys), _GETS_AT_ONCE):
                part = keys[start : start + _GETS_AT_ONCE], fields[start : start + _GETS_AT_ONCE]
                if isinstance(client, self._redis.RedisCluster):
                    pipeline = client.pipeline()
                    for key, field in zip(*part, strict=True):
                        pipeline.hget(key, field)
                    values += pipeline.execute()
                else:  # one command costs the client a tenth of a pipeline's
                    values += client.eval_ro(_GET_ALL, len(part[0]), *part[0], *part[1])
        return values

    @contextlib.contextmanager
    def _client(self) -> Iterator[Any]:
        errors = self._redis.exceptions
        try:
            with self._connecting:
                client = self._connected = self._connected or self._connect()
            yield client
        except (errors.RedisError, errors.RedisClusterException, OSError) as error:
            if not isinstance(error, errors.ResponseError):
                self._connected = None
            cause = str(error).partition(" of pipeline caused error: ")[2] or str(error)  # not the command's bytes
            raise StoreError(f"Redis at {self.shown} failed: {cause[:300].rstrip('.')}.") from None

    def _connect(self) -> Any:
        from redis.backoff import NoBackoff
        from redis.retry import Retry

        options = {
            "socket_timeout": _TIMEOUT_SECONDS,
            "socket_connect_timeout": _TIMEOUT_SECONDS,
            "retry": Retry(NoBackoff(), 1),
            "protocol": 2,
            "password": os.environ.get("MILEPOST_REDIS_PASSWORD") or None,  # one in the URL wins
        }
        client = self._redis.Redis.from_url(self._url, **options)
        if not client.info("cluster").get("cluster_enabled"):
            return client
        client.close()
        return self._redis.RedisCluster.from_url(self._url, **options)


def _buckets(
    version: Version, vertices: Sequence[str], labels_of: Callable[[np.ndarray], Iterable[bytes]]
) -> Iterator[tuple[bytes, dict[bytes, bytes]]]:
    """Each bucket's key and its sealed fields."""
    fields = list(map(_VERTEX.__add__, map(str.encode, vertices)))
    hashes = np.fromiter(map(xxhash.xxh3_64_intdigest, fields), "<u8", len(fields))
    homes = (hashes % np.uint64(version.buckets)).astype(np.int64)
    ends = np.bincount(homes, minlength=version.buckets).cumsum()
    for bucket, members in enumerate(np.split(np.argsort(homes, kind="stable"), ends[:-1])):
        key, own = version.key(bucket), [*map(fields.__getitem__, members.tolist()), _ROSTER]
        values = [*labels_of(members), hashes[members].tobytes()]
        yield key, _sealed(key, own, values)


def _batches(client: Any, buckets: Iterable[tuple[bytes, dict[bytes, bytes]]]) -> Iterator[tuple[Any, int]]:
    """Pipelines that write the buckets, each with its number of labels."""
    pipeline, size, count = client.pipeline(transaction=False), 0, 0
    for key, sealed in buckets:
        pipeline.persist(key)  # the version may be a retired one
        pipeline.execute_command("HSET", key, *itertools.chain.from_iterable(sealed.items()))
        size, count = size + sum(map(len, sealed.values())), count + len(sealed) - 1
        if size > _BATCH_BYTES:
            yield pipeline, count
            pipeline, size, count = client.pipeline(transaction=False), 0, 0
    yield pipeline, count


def _expire(client: Any, version: Version, only_retired: bool) -> None:
    for start in range(0, version.buckets, 4096):
        pipeline = client.pipeline(transaction=False)
        for bucket in range(start, min(start + 4096, version.buckets)):
            pipeline.expire(version.key(bucket), KEEP_SECONDS, xx=only_retired)
        pipeline.execute()


def _sealed(key: bytes, fields: list[bytes], values: list[bytes]) -> dict[bytes, bytes]:
    """The fields of one hash, each value followed by its seal."""
    seals = map(xxhash.xxh3_64_digest, values, map(xxhash.xxh3_64_intdigest, map(key.__add__, fields)))
    return dict(zip(fields, map(bytes.__add__, values, seals), strict=True))


def _opened(key: bytes, field: bytes, sealed: bytes | None) -> bytes | None:
    if not sealed:
        return None
    value = sealed[:-8]
    return value if sealed.endswith(xxhash.xxh3_64_digest(value, xxhash.xxh3_64_intdigest(key + field))) else None


def _record(name: bytes, sealed: bytes) -> Record | None:
    if (value := _opened(_NAMES.encode(), name, sealed)) is None:
        return None
    layout, *rest = msgpack.unpackb(value)
    return Record(Version(*rest[:2]), rest[2]) if layout == STORE_VERSION else None
