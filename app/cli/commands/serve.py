"""`milepost serve`: its flags, and their variables."""

import os
import re
from pathlib import Path
from typing import Annotated, Any

import typer

import milepost
from milepost.app.server.settings import Limits, LogFormat, Settings

_ORIGIN = re.compile(r"\*|[a-z][a-z0-9+.-]*://[^\s/*]+")


def _option(flag: str, text: str, metavar: str | None = "N", **rules: Any) -> Any:
    variable = "MILEPOST_" + flag.upper().replace("-", "_")
    return typer.Option(f"--{flag}", help=text, metavar=metavar, envvar=variable, **rules)


def _port(given: Any) -> int:
    if str(given).startswith("tcp://"):  # Kubernetes sets MILEPOST_PORT so in every pod, if a service is named milepost
        return Settings.port
    if not (str(given).isdecimal() and int(given) < 2**16):
        raise typer.BadParameter(f"{milepost.quoted(given)} is not a number from 0 to 65535.")
    return int(given)


Host = Annotated[str, _option("host", "The address to serve on; 0.0.0.0 for all.", "HOST")]
Port = Annotated[int, _option("port", "The port to serve on; 0 picks a free one.", parser=_port)]


def serve(
    oracles: Annotated[
        list[str],
        typer.Argument(metavar="ORACLE_OR_FOLDER", help="Oracle files, folders of them, or redis://HOST:PORT."),
    ],
    host: Host = Settings.host,
    port: Port = Settings.port,
    workers: Annotated[int, _option("workers", "Processes that answer.", min=1, max=256)] = Settings.workers,
    threads: Annotated[
        int | None, _option("threads", "Threads for a worker's long queries. Default: cores / workers.", min=1, max=256)
    ] = None,
    max_body: Annotated[str, _option("max-body", "The largest body.", "SIZE")] = f"{Limits.max_body // 10**6}MB",
    max_pairs: Annotated[int, _option("max-pairs", "Pairs in a batch.", min=1, max=500_000_000)] = Limits.max_pairs,
    max_cells: Annotated[int, _option("max-cells", "Cells in a matrix.", min=1, max=500_000_000)] = Limits.max_cells,
    max_labels: Annotated[int, _option("max-labels", "Labels in a request.", min=1, max=10**9)] = Limits.max_labels,
    max_results: Annotated[
        int, _option("max-results", "Results of within, nearest or hubs.", min=1, max=10**9)
    ] = Limits.max_results,
    max_seconds: Annotated[float, _option("max-seconds", "Seconds of work on one batch.")] = Limits.max_seconds,
    max_drawing: Annotated[
        int, _option("max-drawing", "Vertices and edges that the explorer draws.", min=1, max=10**9)
    ] = Limits.max_drawing,
    max_changes: Annotated[int, _option("max-changes", "Rows in an update.", min=1, max=10**9)] = Limits.max_changes,
    max_pending: Annotated[
        int, _option("max-pending", "Large requests that a worker holds at once; more get 503.", min=1)
    ] = Settings.max_pending,
    scan_seconds: Annotated[
        float, _option("scan-seconds", "How often to look for changed files.")
    ] = Settings.scan_seconds,
    snapshot_dir: Annotated[
        Path | None, _option("snapshot-dir", "Where to keep private copies. Default: the temporary folder.", "FOLDER")
    ] = None,
    label_cache: Annotated[
        str, _option("label-cache", "A worker's cache of labels from Redis.", "SIZE")
    ] = f"{Settings.label_cache // 10**6}MB",
    cors_origin: Annotated[
        list[str] | None, _option("cors-origin", "Let pages from this origin call the API; * for any.", "ORIGIN")
    ] = None,
    query_log: Annotated[
        Path | None, _option("query-log", "Append the pairs asked for, for build --priority-from.", "FILE")
    ] = None,
    access_log: Annotated[bool, _option("access-log", "Log every request.", None)] = False,
    log_format: Annotated[
        LogFormat, _option("log-format", "auto is text at a terminal, and JSON elsewhere.", None)
    ] = Settings.log_format,
) -> None:
    """Answer queries over HTTP.

    A street file also answers OSRM's table, route and nearest: give an OSRM client this server's host and port.

    A file that is replaced or added is picked up without a restart. Set MILEPOST_API_KEY to require a key, and
    MILEPOST_UPDATE_KEY to take updates from those who have that one.
    """
    if os.name != "posix":
        raise milepost.UnsupportedError("The server needs Linux or macOS. On Windows, use WSL or the container.")
    from milepost.app.server.processes.supervisor import run_server

    for flag, seconds in (("--max-seconds", max_seconds), ("--scan-seconds", scan_seconds)):
        if not 0 < seconds <= 86_400:
            raise milepost.InputError(f"{flag} {seconds:g} is out of range. Give more than 0, and up to 86400.")
    urls = [given for given in oracles if "://" in given]
    if len(urls) > 1:
        raise milepost.InputError("Give one Redis URL. For a cluster, any one node will do.")
    body_bytes = min(milepost.parse_size(max_body, "--max-body"), 2**62)
    api_key, update_key = _key("MILEPOST_API_KEY"), _key("MILEPOST_UPDATE_KEY")
    if update_key and update_key == api_key:
        raise milepost.InputError(
            "MILEPOST_UPDATE_KEY is the same as MILEPOST_API_KEY, which must not write. Change one."
        )
    settings = Settings(
        host=host,
        port=port,
        workers=workers,
        threads=threads or max(milepost.available_threads() // workers, 1),
        limits=Limits(body_bytes, max_pairs, max_cells, max_labels, max_results, max_seconds, max_drawing, max_changes),
        max_pending=max_pending,
        scan_seconds=scan_seconds,
        snapshot_dir=snapshot_dir,
        api_key=api_key,
        update_key=update_key,
        redis_url="".join(urls),
        label_cache=milepost.parse_size(label_cache, "--label-cache"),
        cors_origins=_origins(cors_origin or []),
        query_log=query_log,
        access_log=access_log,
        log_format=log_format,
    )
    run_server([Path(given) for given in oracles if given not in urls], settings)


def _key(variable: str) -> str:
    """A key has no flag, because anyone on the machine can read a command line."""
    given = os.environ.get(variable, "")
    key = given.strip()
    if given and not (key and key.isascii() and key.isprintable()):
        raise milepost.InputError(f"{variable} cannot be sent in an HTTP header. Use printable ASCII characters.")
    return key


def _origins(given: list[str]) -> tuple[str, ...]:
    origins = tuple(part.strip().rstrip("/").lower() for entry in given for part in entry.split(",") if part.strip())
    for origin in origins:
        if not _ORIGIN.fullmatch(origin):
            raise milepost.InputError(
                f"--cors-origin {milepost.quoted(origin)} is not an origin. Write it as https://example.com, or as *."
            )
    return origins
