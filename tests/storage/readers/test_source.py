import bz2
import gzip
import io
import lzma
import os
import sys
import tarfile
import threading
import zipfile

import pytest

import milepost
from tests.listing import arcs, two_way

TABLE = b"".join(b"%d %d 2\n" % (i, i + 1) for i in range(300))
EDGES = two_way(*((i, i + 1, 2) for i in range(300)))


def zipped(content, *names):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names or ("folder/edges.txt", "__MACOSX/folder/._edges.txt"):
            archive.writestr(name, content)
    return file.getvalue()


PACKINGS = [gzip.compress, bz2.compress, lzma.compress, zipped]


@pytest.mark.parametrize("pack", [bytes, *PACKINGS])
def test_packing_is_found_from_content_in_a_file_and_on_standard_input(read, monkeypatch, pack):
    assert arcs(read(pack(TABLE), "misnamed.gz")) == EDGES
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(pack(TABLE))))
    assert arcs(milepost.read_graph("-")) == EDGES


def test_a_named_pipe_is_read(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[TABLE], daemon=True).start()
    assert arcs(milepost.read_graph(pipe)) == EDGES


def test_the_name_inside_an_archive_tells_the_format(read):
    assert read(zipped(b"2 1\n2\n1\n", "g.GRAPH"), "download.zip").origin.format == "METIS"
    assert read(gzip.compress(b"2 1\n2\n1\n"), "g.graph.gz").origin.format == "METIS"


@pytest.mark.parametrize("pack", PACKINGS)
@pytest.mark.parametrize("lost", [1, 9, 200])
def test_a_cut_off_archive_is_refused(refusal, pack, lost):
    assert "cut off" in refusal(pack(TABLE)[:-lost])


def test_a_file_that_is_no_graph_is_called_what_it_is(refusal):
    tar = io.BytesIO()
    with tarfile.open(fileobj=tar, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("edges.txt"))
    assert "tar archive" in refusal(tar.getvalue())
    assert "2 files" in refusal(zipped(TABLE, "a.txt", "b.txt"))
    assert "CSV" in refusal(zipped(TABLE, "[Content_Types].xml", "xl/workbook.xml"))
    assert "binary" in refusal(b"\x89PNG\r\n\x1a\n" + bytes(range(256)))
    assert "web page" in refusal("<!DOCTYPE html>\n<html>Not found</html>")
    assert "JSON" in refusal('{"nodes": [], "links": []}')
    assert "DOT" in refusal("digraph G {\na -> b\n}")
    assert "LFS" in refusal("version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 1\n")


@pytest.mark.parametrize(
    ("keyword", "too_low", "enough"),
    [
        ("max_vertices", 300, 301),
        ("max_edges", 299, 300),
        ("max_line_length", 8, 9),
        ("max_unpacked_size", "2kB", "3kB"),
    ],
)
def test_a_limit_names_the_flag_that_raises_it(read, refusal, keyword, too_low, enough):
    message = refusal(gzip.compress(TABLE), **{keyword: too_low})
    assert "limit" in message and "--" + keyword.replace("_", "-") in message
    assert arcs(read(gzip.compress(TABLE), **{keyword: enough})) == EDGES


def test_a_tiny_archive_may_not_unpack_without_end(refusal):
    assert "--max-unpacked-size" in refusal(bz2.compress(b"\n" * 10**7) * 1000)
    assert "--max-line-length" in refusal(bz2.compress(b"1" * 10**7) * 1000)


def test_a_line_end_may_straddle_two_chunks(refusal):
    assert "line 3:" in refusal("#" + "x" * (2**20 - 2) + "\r\na b 1\r\nb c -1\r\n")


@pytest.mark.parametrize(
    ("options", "word"),
    [
        ({"format": "xlsx"}, "--format"),
        ({"encoding": "zip"}, "--encoding"),
        ({"delimiter": "::"}, "--delimiter"),
        ({"decimal": "dash"}, "point or comma"),
        ({"profile": "car"}, "--profile"),
        ({"coords_kind": "plane"}, "--coords"),
        ({"max_edges": 0}, "--max-edges"),
        ({"max_vertices": 2**31}, "--max-vertices"),
        ({"directed": True, "undirected": True}, "contradict"),
        ({"weight": 3, "unweighted": True}, "contradict"),
        ({"weight": 4}, "from 1 to 3"),
        ({"source": 1, "target": 1, "weight": 3}, "two roles"),
        ({"directed": "no"}, "True or False"),
        ({"weigth": 3}, "'weigth'"),
    ],
)
def test_an_impossible_option_is_refused(read, options, word):
    with pytest.raises(milepost.InputError, match=word):
        read(TABLE, **options)


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(milepost.InputError, match="Cannot read"):
            milepost.read_graph(path)
