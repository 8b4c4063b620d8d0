from pathlib import Path

from shapely import Point

import milepost
from tests.core.graph.edges.lines.test_lines import frame
from tests.storage.readers.text.test_workbooks import SHEETS, workbook


def test_each_workbook_takes_its_own_sheet(run, refused):
    workbook(Path("book.xlsx"), SHEETS)
    Path("roads.csv").write_text("source,target\n007,7\n")
    build = "build", "-k", 2, "-o", "o.msgpack", "--priority", "book.xlsx"
    for graph in (("book.xlsx", "--sheet", "Roads"), ("roads.csv",)):
        run(*build, *graph, "--sheet", "Top")
        assert milepost.load("o.msgpack").ranking(2) == ["007", "7"]
    assert run("query", "o.msgpack", "--pairs", "book.xlsx", "--sheet", "Pairs").stdout.split()[1].startswith("7,007,1")
    assert "--sheet" in refused(*build, "book.xlsx", "--sheet", "Roads")
    assert "--sheet does not apply" in refused("build", "roads.csv", "-o", "o.msgpack", "--sheet", "Top")
    assert "given 2 times" in refused(*build, "roads.csv", "--sheet", "Top", "--sheet", "Top")


def test_one_geopackage_may_hold_the_streets_the_homes_and_the_clinics(run):
    frame([(0, 0), (100, 0)], [(100.2, 0), (100.2, 30)]).to_file("town.gpkg", layer="streets")
    frame(Point(0, 1), name=["ann"]).to_crs(4326).to_file("town.gpkg", layer="homes")
    frame(Point(100, 31), name=["north"]).to_crs(3857).to_file("town.gpkg", layer="clinics")
    assert "Warning: town.gpkg: near misses" in run("build", "town.gpkg", "-o", "o.msgpack").stderr
    assert "EPSG:2056" in run("build", "town.gpkg", "-o", "o.msgpack", "--tolerance", 0.3).stderr
    files = "--sources", "town.gpkg", "--layer", "homes", "--among", "town.gpkg", "--layer", "clinics"
    assert run("nearest", "o.msgpack", "--snap", *files).stdout == "source,nearest,distance\nann,north,130\n"
