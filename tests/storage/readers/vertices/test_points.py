import pytest

import milepost


@pytest.fixture
def read(tmp_path):
    def points(text):
        (tmp_path / "points.csv").write_text(text)
        names, xs, ys = milepost.read_points(tmp_path / "points.csv")
        return names, xs.tolist(), ys.tolist()

    return points


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("a,-1.5,2\nb,3,4\n", ["a", "b"]),
        ("7 -1.5 2\n7 3 4\n", [7, 7]),
        ("-1.5,2\n3,4\n", [1, 2]),
        ("Lat,Lon\n2,-1.5\n4,3\n", [1, 2]),
        ('address,latitude,longitude\n"1, Mill St",2,-1.5\n007,4,3\n', ["1, Mill St", "007"]),
        ("x,y,z\n-1.5,2,400\n3,4,400\n", [1, 2]),
        ("lon,lat,demand,shop\n-1.5,2,9,a\n3,4,9,b\n", ["a", "b"]),
        ("shop,lon,lat\n70,-1.5,2\n80,3,4\n", [70, 80]),
        ("parcels;x;y;id\n9;-1,5;2;a\n9;3;4;b\n", ["a", "b"]),
    ],
)
def test_points_keep_their_order_and_their_names(read, text, names):
    assert read(text) == (names, [-1.5, 3], [2, 4])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "empty|no points"),
        ("name,x,y\n", "no points"),
        ("a\nb\n", "header"),
        ("a,1,2,3\nb,4,5,6\n", "4 columns"),
        ("name,north,east\na,1,2\nb,3,4\n", "'north'"),
        ("name,x,y\na,1,2\nb,3,\n", "line 3"),
    ],
)
def test_a_table_whose_axes_are_in_doubt_is_refused(read, text, words):
    with pytest.raises(milepost.InputError, match=words):
        read(text)


def test_a_last_row_of_totals_gets_a_warning(saved):
    with pytest.warns(milepost.MilepostWarning, match="line 4: the row 'Total'"):
        milepost.read_points(saved("name,x,y\na,1,2\nb,3,4\nTotal,4,6\n"))


@pytest.mark.parametrize(
    ("footer", "warns"),
    [("Total,,\n", False), ("\n,,\nGrand total:\n", False), ("\nSource: the office\n", True), ("Sum,,\nc,,\n", True)],
)
def test_a_total_and_notes_under_the_points_are_left_out(read, recwarn, footer, warns):
    assert read("name,X (m),Y (m)\na,1,2\nb,3,4\n" + footer) == (["a", "b"], [1, 3], [2, 4])
    assert ["have no coordinates" in str(each.message) for each in recwarn] == [True] * warns


@pytest.mark.parametrize("rows", ["a,1,2\nb,,\n", "a,1,2\nTotal,,\nb,3,4\n", "a,1,2\nTotal Garage,,\n"])
def test_a_place_without_coordinates_is_no_footer(read, rows):
    with pytest.raises(milepost.InputError, match="line 3"):
        read("name,x,y\n" + rows)
