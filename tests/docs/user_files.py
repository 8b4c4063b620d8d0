"""Small stand-ins for the files that the manual takes its reader to have."""

import gzip
import re
import tempfile
from functools import cache
from pathlib import Path

import geopandas
import numpy as np
import openpyxl
import osmium
import shapely
from typer.testing import CliRunner

import milepost
from milepost.app.cli import app

SIDE = 20
CROSSINGS = range(1, SIDE**2 + 1)
STREETS = [(v, v + 1) for v in CROSSINGS if v % SIDE] + [(v, v + SIDE) for v in CROSSINGS[:-SIDE]]
LENGTHS = np.random.default_rng(0).integers(100, 900, len(STREETS)).tolist()
TOWNS = "from,to,length\nBern,Olten,68\nOlten,Basel,39\nOlten,Zurich,62\n"


def lines(rows):
    return "".join(f"{row}\n" for row in rows)


def dimacs():
    arcs = [f"a {a} {b} {length}" for (u, v), length in zip(STREETS, LENGTHS, strict=True) for a, b in [(u, v), (v, u)]]
    return lines([f"p sp {SIDE**2} {len(arcs)}", *arcs])


def coordinates():
    places = (f"v {v} {-74_000_000 + (v - 1) % SIDE * 1000} {40_700_000 + (v - 1) // SIDE * 1000}" for v in CROSSINGS)
    return lines([f"p aux sp co {SIDE**2}", *places])


def friends():
    """Each newcomer befriends three earlier people, the earliest most often."""
    rng = np.random.default_rng(0)
    return lines(["source,target", *(f"{v},{1 + int((v - 1) * x**3)}" for v in range(2, 401) for x in rng.random(3))])


def flights():
    return lines(f"XX,1,A{u},{u},A{v},{v},,0,320" for u, v in STREETS)


def made(write, name):
    with tempfile.TemporaryDirectory() as folder:
        write(Path(folder, name))
        return Path(folder, name).read_bytes()


def write_osm(path):
    with osmium.SimpleWriter(path) as writer:
        for node in (1, 2, 3):
            writer.add_node(osmium.osm.mutable.Node(id=node, location=(7.42, 43.73 + node / 1000)))
        writer.add_way(osmium.osm.mutable.Way(id=1, nodes=[1, 2, 3], tags={"highway": "residential"}))


def write_town(path):
    """Streets 150 m apart in the Swiss grid, cut by a river with two bridges; homes; and clinics in degrees."""
    rng, side = np.random.default_rng(4), 40
    grid = np.stack(np.meshgrid(*[np.arange(side)] * 2), axis=-1).reshape(-1, 2)
    spots = 150 * (grid + 1.5 * np.sin(grid[:, ::-1] / 7) + rng.normal(0, 0.12, grid.shape))
    ends = np.array(
        [(v, v + 1) for v in range(side**2) if (v + 1) % side] + [(v, v + side) for v in range(side**2 - side)]
    )
    north = grid[:, 1] > 14 + grid[:, 0] / 4
    kept = np.where(north[ends[:, 0]] == north[ends[:, 1]], rng.random(len(ends)) < 0.85, False)
    kept |= (north[ends[:, 0]] != north[ends[:, 1]]) & np.isin(grid[ends, 0], (6, 31)).all(axis=1)
    inside = np.hypot(*(grid - side / 2 + 0.5).T) < side / 2
    ends, spots = ends[kept & inside[ends].all(axis=1)], spots + np.outer(north, [0, 260]) + [2_600_000, 1_200_000]
    homes = spots[rng.choice(np.unique(ends), 3000)] + rng.normal(0, 25, (3000, 2))
    clinics = spots[[x + side * y for x, y in ((11, 10), (19, 20), (30, 12), (27, 31), (9, 27))]] + 20
    for name, shapes, columns, crs in (
        ("streets", shapely.linestrings(spots[ends]), {}, 2056),
        ("homes", shapely.points(homes), {"residents": rng.integers(1, 9, 3000)}, 2056),
        ("clinics", shapely.points(clinics), {"name": ["Mill", "Quay", "East", "Hill", "West"]}, 4326),
    ):
        geopandas.GeoDataFrame(columns, geometry=shapes, crs=2056).to_crs(crs).to_file(path, layer=name)


def write_schools(path):
    book = openpyxl.Workbook()
    for row in (("name", "lon", "lat"), ("Mill", 7.47, 46.97), ("Hill", 7.485, 46.985)):
        book.active.append(row)
    book.save(path)


def write_city(path):
    """A grid of streets around the points that the manual asks for."""
    with osmium.SimpleWriter(path) as writer:
        for node in CROSSINGS:
            place = 7.415 + (node - 1) % SIDE / 1000, 43.725 + (node - 1) // SIDE / 1000
            writer.add_node(osmium.osm.mutable.Node(id=node, location=place))
        for way, nodes in enumerate(STREETS, 1):
            writer.add_way(osmium.osm.mutable.Way(id=way, nodes=nodes, tags={"highway": "residential"}))


def write_streets(path):
    write_city(path.with_name("city.osm.pbf"))
    milepost.build_streets(path.with_name("city.osm.pbf")).save(path)


def write_roads(path):
    graph, coords = path.with_name("roads.gr"), path.with_name("roads.co")
    graph.write_text(dimacs())
    coords.write_text(coordinates())
    milepost.build(milepost.read_graph(graph, coords=coords)).save(path)


def write_demo(path):
    assert CliRunner().invoke(app, ["demo", "-o", str(path)]).exit_code == 0


FILES = {
    r"roads\.csv": lambda: TOWNS,
    r"[\w.-]+\.gr(\.gz)?": dimacs,
    r"[\w.-]+\.co(\.gz)?": coordinates,
    r"friends\.csv": friends,
    r"routes\.dat\.gz": flights,
    r"town\.gpkg": lambda: made(write_town, "town.gpkg"),
    r"schools\.xlsx": lambda: made(write_schools, "schools.xlsx"),
    r"monaco\.osm\.pbf": lambda: made(write_osm, "monaco.osm.pbf"),
    r"city\.osm\.pbf": lambda: made(write_city, "city.osm.pbf"),
    r"city\.msgpack": lambda: made(write_streets, "city.msgpack"),
    r"(depots|key-accounts|vips|top)\.txt": lambda: lines([210, 17, 333, 64]),
    r"queries\.csv": lambda: lines(["source,target", "1,250", "250,17", "17,1"]),
    r"(ny|roads)\.msgpack": lambda: made(write_roads, "roads.msgpack"),
    r"demo\.msgpack": lambda: made(write_demo, "demo.msgpack"),
}


@cache
def content(pattern):
    value = FILES[pattern]()
    return value.encode() if isinstance(value, str) else value


def provide(code):
    """Put in the working folder each of these files that the code reads, unless the page has made it."""
    read = re.sub(r'(-o |> |save\(")\S+', "", code)
    for name in re.findall(r"[\w./-]+", read):
        for pattern in FILES:
            if re.fullmatch(pattern, name) and not Path(name).exists():
                Path(name).write_bytes(gzip.compress(content(pattern)) if name.endswith(".gz") else content(pattern))
