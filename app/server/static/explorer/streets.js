// The explorer for a street file: two points anywhere, and the route between them with its minutes and kilometres.
// It also draws what is within some minutes of the first.

import { element, named, terms } from "./elements.js";
import { showLegend, showMapNote } from "./map/legend.js";
import { mapOf } from "./map/scenes.js";
import { shadeIsochrone } from "./map/shading.js";
import { showAsking, showCard } from "./panel/answer.js";
import { offerSnippets } from "./panel/takeaway.js";
import { state } from "./state.js";

const ENDS = [
  ["source", "A"],
  ["target", "B"],
];

// A point is written "lon,lat". Anything else gives null.
function pointIn(text) {
  const point = text.trim().split(/[\s,;]+/).map(Number);
  return point.length === 2 && Math.abs(point[0]) <= 180 && Math.abs(point[1]) <= 90 ? point : null;
}

const fixed = (value, digits) =>
  value.toLocaleString("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits });

// `latest` and `reveal` are as in `render`.
export async function renderStreets(remote, stage, latest, reveal) {
  const chosen = ENDS.filter(([field]) => state[field]).map(([field, sign]) => ({ sign, point: pointIn(state[field]) }));
  const ends = chosen.filter((end) => end.point);
  const points = ends.length === 2 && ends.map((end) => end.point);
  const url = points && `route/v1/${encodeURIComponent(remote.info.name)}/${points.join(";")}`;
  offerSnippets(remote, url, points && [`route = remote.route(${JSON.stringify(points)})`, "print(route.seconds, route.metres)"]);
  if (url) showAsking();
  const [map, answer] = await latest(Promise.all([mapOf(remote), url && routeAt(remote, url)]));
  if (answer) showRoute(answer);
  else if (url) showCard("no-path", element("h3", {}, "No route"), element("p", {}, "No street leads from A to B."));
  else if (ends.length < chosen.length) showCard("error", element("p", {}, "Write a point as longitude, latitude."));
  else showCard("empty", element("p", {}, ends.length ? "Now choose the other end." : "Click two places on the map."));

  const line = answer ? answer.routes[0].geometry.coordinates : [];
  const pins = answer ? [line[0], line.at(-1)] : ends.map((end) => end.point);
  const first = map.points.length / 2;
  const origin = state.minutes && pointIn(state.source);
  const marks = {
    ...(origin && (await latest(reachFrom(remote, map, origin)))),
    path: answer ? line.map((_, i) => first + pins.length + i) : null,
    ends: ends.map(({ sign }, i) => ({ place: first + i, sign, name: answer ? answer.waypoints[i].name : "" })),
  };
  stage.show(map.withPoints([...pins, ...line]), marks, state.view);
  if (reveal) stage.reveal(marks.path ?? []);
  showLegend(marks, "Map data © OpenStreetMap contributors.");
  showMapNote(chosen.length < 2 ? `Click anywhere to choose ${state.source ? "B" : "A"}` : "");
}

// A refusal, such as a limit's, leaves the route on the map.
const reachFrom = (remote, map, point) =>
  shadeIsochrone(remote, map, { name: String(point) }, state.minutes, 60).then(
    (shading) => ({ shading: { ...shading, title: "Minutes from A", text: "Each outline crosses a street where its time ends." } }),
    (error) => {
      if (!["too_large", "invalid_request"].includes(error.code)) throw error;
      return { refusals: [error.message] };
    },
  );

const routeAt = (remote, url) =>
  remote.at(`${url}?overview=full&geometries=geojson`).catch((error) => {
    if (error.code !== "NoRoute") throw error;
    return null;
  });

function showRoute({ routes: [{ duration, distance }], waypoints }) {
  const rows = waypoints.map(({ name, distance: offset }, i) => [
    i ? "To" : "From",
    [name ? named(name) : "a street with no name", `, ${fixed(offset, 0)} m from your point`],
  ]);
  showCard(
    "answer",
    element(
      "div",
      { class: "headline" },
      element("span", {}, element("strong", { id: "minutes" }, fixed(duration / 60, 1)), " min"),
      element("span", {}, element("strong", { id: "kilometres" }, fixed(distance / 1000, 2)), " km"),
    ),
    element("dl", {}, terms(rows)),
  );
}
