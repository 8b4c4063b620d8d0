"""The explorer and the report in Chromium. They share a file, so that parallel runs start only one browser."""

import re
import shlex

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy.sparse.csgraph import dijkstra

import milepost
from benchmarks.running_server import wait_for
from tests.explored import IMAGE, KEY, NAMES, SCRIPT, city, oracles
from tests.served import refusal, swap
from tests.towns import grid_town

PAIR = {"source": "hospital", "target": "airport"}


def truth(oracle, source):
    return dict(
        zip(oracle.vertices, dijkstra(oracle.graph.to_scipy(), indices=oracle.vertices.index(source)), strict=True)
    )


def test_the_key_is_asked_for_checked_and_kept_out_of_the_url(visit):
    page = visit.page
    page.evaluate("sessionStorage.clear()")
    visit.go(oracle="city")
    expect(page.locator("#notice-title")).to_have_text("This server needs its API key")
    for wrong in ("wrong", "ключ"):
        visit.type("key", wrong)
        expect(page.locator("#notice-title")).to_have_text("That key was refused")
    visit.type("key", KEY)
    page.reload()
    expect(page.locator("#summary")).to_contain_text("256 vertices")
    assert not any("sesame" in url for url in [page.url, *visit.requests])


def test_a_pair_is_picked_with_the_keyboard_answered_and_drawn(visit):
    page = visit.open(oracle="city")
    expect(page.locator("#answer")).to_have_attribute("data-kind", "empty")
    assert (visit.count("edges", "--edge") > 1000, visit.count("map", "--path")) == (True, 0)
    page.fill("#source", "STATION")
    expect(page.locator("#source-options .name")).to_have_text(["fire-station", "central-station"])
    for key in ("ArrowUp", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    visit.type("target", "zoo")
    expect(page.locator("#distance")).to_have_text(f"{truth(oracles()['city'], 'fire-station')['zoo']:.0f}")
    expect(page.locator("#verdict")).to_have_text("exact")
    assert visit.count("map", "--path") > 50
    assert visit.state().items() >= {"oracle": "city", "source": "fire-station", "target": "zoo"}.items()
    page.go_back()
    expect(page.locator("#target")).to_have_value("")
    assert visit.count("map", "--path") == 0


def test_the_examples_show_what_a_rank_buys(visit):
    page, oracle = visit.open(oracle="city"), oracles()["city"]
    page.get_by_role("button", name="Try a top rank").click()
    expect(page.locator("#legend")).to_contain_text("Every answer is exact")
    page.get_by_role("button", name="Try a low rank").click()
    expect(page.locator("#legend")).to_contain_text("the promise is 5×")
    source, target = visit.state()["source"], visit.state()["target"]
    distances = truth(oracle, source)
    exact = sum(oracle.distance(source, vertex) == distance for vertex, distance in distances.items())
    expect(page.locator("#legend")).to_contain_text(f"{100 * exact // 256}% of 256 answers are exact")
    assert int(page.inner_text("#distance")) == oracle.distance(source, target) > distances[target]
    assert int(page.inner_text("#truth")) == distances[target]
    page.check("[value=exact]")
    expect(page.locator("#distance")).to_have_text(f"{distances[target]:.0f}")


def test_a_click_picks_the_vertex_that_is_drawn_there_after_pan_and_zoom(visit):
    page = visit.open(oracle="city", source="ave8-st4", top=0, shade="none")
    page.locator("#map").focus()
    page.mouse.move(650, 300)
    _, left, top = visit.pixels("map", "--ink")
    page.mouse.down()
    page.mouse.move(610, 270)
    page.mouse.up()
    assert visit.pixels("map", "--ink")[1:] == pytest.approx([left - 40, top - 30], abs=1.5)
    page.keyboard.press("+")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("ArrowDown")
    _, left, top = visit.pixels("map", "--surface")  # the letter on the pin
    page.click("#map", position={"x": left, "y": top})
    expect(page.locator("#target")).to_have_value("ave8-st4")
    expect(page.locator("#distance")).to_have_text("0")


def test_a_link_restores_the_whole_view(visit):
    page = visit.open(oracle="city", **PAIR, mode="quick", shade="within", radius=60, sourceHubs=1, hop=3)
    inside = sum(distance <= 60 for distance in truth(oracles()["city"], "hospital").values())
    expect(page.locator("#legend")).to_contain_text(re.compile(rf"{inside} vertices are within 60.*\d+ hubs of A"))
    assert min(visit.count("edges", "--within-4"), visit.count("map", "--hub"), visit.count("map", "--route")) > 20
    page.mouse.move(700, 300)
    page.mouse.wheel(0, -100)
    page.wait_for_url(re.compile("view="))
    link, before = visit.copied("Copy link"), visit.pixels("map", "--route")
    visit.open(oracle="city")
    page.goto(link)
    page.reload()
    assert visit.pixels("map", "--route") == pytest.approx(before, rel=0.05)
    expect(page.locator("[value=quick]")).to_be_checked()


def test_an_isochrone_is_drawn_on_a_map_and_not_offered_on_a_sketch(visit):
    page = visit.open(oracle="city", source="hospital", shade="none", radius=160, top=0)
    assert visit.count("map", "--within-4") == 0
    page.check("[value=isochrone]")
    expect(page.locator("#legend")).to_contain_text("Isochrone of hospital")
    assert min(visit.count("map", "--within-1"), visit.count("map", "--within-4")) > 20
    page.select_option("#oracle", "large")
    expect(page.locator("[value=isochrone]")).to_be_disabled()


def test_a_link_with_nonsense_falls_back_to_the_defaults(visit):
    page = visit.open(oracle="city", **PAIR, mode="fast", radius="-1", view="NaN,0,0", hop="999999", shade="within")
    expect(page.locator("[value=best]")).to_be_checked()
    expect(page.locator("#hop-text")).to_contain_text("Delivered")
    assert float(page.input_value("[name=radius]")) > 0


def test_a_route_plays_hop_by_hop(visit):
    page, route = visit.open(oracle="city", **PAIR), oracles()["city"].route(*PAIR.values())
    page.locator("#hop").fill(str(len(route) - 2))
    expect(page.locator("#hop-text")).to_contain_text(f"{route[-2]} to airport")
    page.click("#play")
    expect(page.locator("#hop-text")).to_contain_text(f"Delivered after {len(route) - 1} hops")
    page.click("#stop")
    assert visit.count("map", "--route") == 0


def test_an_unknown_name_gets_a_way_out(visit):
    page = visit.open(oracle="city", source="Hosp", target="zoo")
    expect(page.locator("#answer h3")).to_have_text("No vertex is named Hosp")
    page.locator("#answer").get_by_role("button", name="hospital").click()
    expect(page.locator("#verdict")).to_have_text("exact")


def test_names_stay_text_and_a_graph_without_coordinates_is_sketched(visit):
    page = visit.open(oracle="city")
    page.select_option("#oracle", IMAGE)
    expect(page).to_have_title(f"{IMAGE} · Milepost")
    page.fill("#source", "<scr")
    page.get_by_role("option", name=SCRIPT).click()
    visit.type("target", IMAGE)
    page.check("[name=sourceHubs]")
    expect(page.locator("#distance")).to_have_text("1.5")
    expect(page.locator("#answer .steps li")).to_have_text([SCRIPT, IMAGE])
    expect(page.locator("#lists")).to_contain_text(SCRIPT)
    expect(page.locator("#legend")).to_contain_text("no coordinates")
    assert visit.count("map", "--path") > 50
    page.click("#swap")
    expect(page.locator("#answer")).to_contain_text(f"No path leads from {IMAGE} to {SCRIPT}")
    assert visit.count("map", "--path") == 0
    assert (page.locator("script").count(), page.locator("img").count()) == (1, 1)
    with pytest.raises(Exception, match="TrustedHTML"):
        page.evaluate("document.body.innerHTML = '<b>'")
    visit.excuse("TrustedHTML")


def test_the_snippets_run_and_the_labels_download(visit, server, capsys, monkeypatch):
    source, target = "'=x", "line\nbreak"
    page, oracle = visit.open(oracle=IMAGE, source=source, target=target), oracles()[IMAGE]
    distance = 1.5 * (NAMES.index(target) - NAMES.index(source))
    *words, url = shlex.split(visit.copied("Copy curl"))
    assert words == ["curl", "-H", "Authorization: Bearer $MILEPOST_API_KEY"]
    assert server.http.get(url).json()["distance"] == distance
    labels = []
    for letter in "AB":
        with page.expect_download() as download:
            page.get_by_role("button", name=f"Download {letter}").click()
        labels.append(download.value.path().read_bytes())
    assert labels == [oracle.label(source), oracle.label(target)]
    monkeypatch.setenv("MILEPOST_API_KEY", KEY)
    exec(visit.copied("Copy Python"), {})
    assert f"distance={distance}," in capsys.readouterr().out


def test_the_limits_are_explained_and_spoil_nothing_else(visit, server):
    page = visit.open(oracle="city", **PAIR, shade="within", radius=5000)
    expect(page.locator("#legend .refusal")).to_contain_text("--max-results")
    visit.excuse("status of 413")
    assert visit.count("map", "--path") > 50
    page.select_option("#oracle", "large")
    expect(page.locator("#legend")).to_contain_text("--max-drawing")
    assert refusal(server.http.get("/v1/oracles/large/drawing")) == (413, "too_large")


def test_a_phone_in_dark_mode_needs_no_sideways_scrolling(visit):
    visit.page.set_viewport_size({"width": 340, "height": 700})
    page = visit.open(oracle="city", **PAIR, shade="none")
    light = page.evaluate("getComputedStyle(document.body).color")
    page.emulate_media(color_scheme="dark")
    assert visit.count("edges", "--edge") > 500
    assert page.evaluate("getComputedStyle(document.body).color") != light
    assert page.evaluate("document.documentElement.scrollWidth") == 340


def test_loading_and_a_lost_server_are_shown_and_can_be_retried(visit):
    page = visit.page
    held = visit.hold("**/v1/oracles", lambda: visit.go(oracle="city", source="zoo"))
    expect(page.locator("#notice-title")).to_have_text("Loading…")
    held.abort()
    expect(page.locator("#notice-title")).to_have_text("Cannot reach the server")
    page.unroute_all()
    page.click("#notice-retry")
    visit.settled().route("**/path?*", lambda route: route.abort())
    visit.type("target", "depot")
    expect(page.locator("#answer")).to_contain_text("The server does not answer")
    page.unroute_all()
    page.locator("#answer").get_by_role("button", name="Try again").click()
    expect(page.locator("#answer")).to_have_attribute("data-kind", "answer")
    visit.excuse("ERR_FAILED")
    page.goto(f"{visit.url}/#oracle=gone")
    expect(page.locator("#notice-title")).to_have_text("No such oracle")


def test_a_slow_answer_never_replaces_a_newer_one(visit):
    page = visit.open(oracle="city", source="hospital", compare=0)
    page.fill("#target", "zoo")
    held = visit.hold("**/path?*target=zoo*", lambda: page.keyboard.press("Enter"))
    visit.type("target", "depot")
    with page.expect_request_finished():
        held.continue_()
    expect(visit.settled().locator("#answer .steps li").last).to_have_text("depot")


def test_a_replaced_oracle_is_opened_anew(visit, server, folder):
    page, newer = visit.open(oracle="changing", source="hospital"), city(17)
    swap(server, folder / "changing.msgpack", newer)
    visit.type("target", "zoo")
    expect(page.locator("#summary")).to_contain_text("289 vertices")
    expect(page.locator("#distance")).to_have_text(f"{truth(newer, 'hospital')['zoo']:.0f}")


def test_the_report_loads_nothing_and_keeps_names_as_text(visit, tmp_path):
    ring = [f"{SCRIPT}{IMAGE}{number}" for number in range(40)]
    oracle = milepost.build(milepost.Graph.from_edges(ring, np.roll(ring, 1)), k=4)
    milepost.write_report(oracle, tmp_path / "report.html", name=f"</title>{SCRIPT}")
    visit.origin = (tmp_path / "report.html").as_uri()
    visit.page.goto(visit.origin)
    expect(visit.page.locator("h1")).to_contain_text("Passed")
    expect(visit.page.locator("#worst bdi").first).to_contain_text(SCRIPT + IMAGE)
    assert [visit.page.locator(tag).count() for tag in ("svg", "script", "img")] == [3, 0, 0]


def test_two_clicks_anywhere_on_streets_draw_the_route_with_its_minutes_and_kilometres(visit, server, folder, tmp_path):
    town = grid_town()
    for _, tags in town.ways:
        tags["name"] = SCRIPT
    streets = town.build(tmp_path)
    streets.save(folder / "streets.msgpack")
    wait_for(lambda: server.http.get("/v1/oracles/streets").is_success)
    try:
        page = visit.open(oracle="streets")
        expect(page.locator("#summary")).to_contain_text("car · 12 km of streets")
        expect(page.locator("#promise-title")).to_be_hidden()
        assert (visit.count("edges", "--edge") > 1000, visit.count("map", "--path")) == (True, 0)
        for x, y in ((113, 207), (431, 398)):
            page.click("#map", position={"x": x, "y": y})
        expect(page.locator("#answer")).to_have_attribute("data-kind", "answer")
        route = streets.route([visit.settled().input_value(field).split(",") for field in ("#source", "#target")])
        assert route.stops.offsets.min() > 0
        assert float(page.inner_text("#minutes")) == pytest.approx(route.seconds / 60, abs=0.051)
        assert float(page.inner_text("#kilometres")) == pytest.approx(route.metres / 1000, abs=0.0051)
        assert visit.count("map", "--path") > 500
        expect(page.locator("#answer .name").first).to_have_text(SCRIPT)
        assert (
            server.http.get(shlex.split(visit.copied("Copy curl"))[-1]).json()["routes"][0]["distance"] == route.metres
        )
        page.fill("[name=minutes]", "1")
        page.press("[name=minutes]", "Tab")
        expect(page.locator("#legend")).to_contain_text("Minutes from A")
        assert min(visit.count("map", "--within-1"), visit.count("map", "--within-4")) > 20
        visit.type("target", "here")
        expect(page.locator("#answer")).to_contain_text("longitude, latitude")
    finally:
        (folder / "streets.msgpack").unlink()
        wait_for(lambda: not server.http.get("/v1/oracles/streets").is_success)
