// Colouring the graph from the source: by the measured stretch of each answer, or by distance within a radius.
//
// A shading has an index into `colours` for each vertex in the scene, and a `title`, `keys` and `text` for the legend.
// An isochrone has `areas` instead of `shades`: for each of its keys some rings, with points as in a scene.

import { named } from "../elements.js";
import { bandOf } from "../panel/guarantee.js";
import { counted, number, share, times } from "../wording.js";

const STRETCHES = [1, 1.05, 1.15, 1.5, Infinity];
const RINGS = 4;

const ramp = (name, steps) => ["--edge", ...Array.from({ length: steps }, (_, step) => `--${name}-${step + 1}`)];

export async function shadeByStretch(remote, scene, source, mode) {
  const stretches = new Float32Array(await remote.bytes("stretches", { source: source.name, mode }));
  const shades = new Uint8Array(scene.points.length / 2);
  for (let place = 0; place < shades.length; place++) {
    const stretch = stretches[scene.indexAt(place)];
    shades[place] = STRETCHES.findIndex((most) => stretch <= most) + 1;
  }
  let [reached, exact, worst] = [0, 0, 1];
  for (const stretch of stretches) {
    reached += stretch >= 1;
    exact += stretch === 1;
    if (stretch > worst) worst = stretch;
  }
  const promised = bandOf(remote.info, source.rank).stretch;
  const measured = `${share(exact, reached)} of ${number(reached)} answers are exact. The worst is ${times(worst)}`;
  return {
    shades,
    colours: ramp("stretch", STRETCHES.length),
    title: ["Measured stretch from ", named(source.name)],
    keys: ["exact", ...STRETCHES.slice(1, -1).map((most) => `≤ ${times(most)}`), "more"],
    text:
      exact < reached
        ? `${measured}${promised === null ? "" : `; the promise is ${times(promised)}`}.`
        : `Every answer is exact (${counted(reached, "vertex", "vertices")}).`,
  };
}

export async function shadeWithin(remote, scene, source, radius) {
  const { results } = await remote.get("within", { source: source.name, radius });
  const places = await scene.locate(results.map((result) => result.vertex));
  const shades = new Uint8Array(scene.points.length / 2);
  places.forEach((place, i) => (shades[place] = Math.max(Math.ceil((RINGS * results[i].distance) / radius) || 1, 1)));
  return {
    shades,
    colours: ramp("within", RINGS),
    title: ["True distance from ", named(source.name)],
    keys: Array.from({ length: RINGS }, (_, ring) => `≤ ${number((radius * (ring + 1)) / RINGS)}`),
    text: `${counted(results.length, "vertex is", "vertices are")} within ${number(radius)}.`,
  };
}

// The radius and the legend count in `unit`s of the oracle's weight.
export async function shadeIsochrone(remote, scene, source, radius, unit = 1) {
  const radii = Array.from({ length: RINGS }, (_, ring) => (radius * (ring + 1)) / RINGS);
  const { features } = await remote.get("isochrone", { source: source.name, radii: radii.map((each) => each * unit) });
  const ringsOf = ({ type, coordinates }) => (type === "Polygon" ? coordinates : coordinates.flat());
  return {
    areas: features.map(({ geometry }) => ringsOf(geometry).map(scene.scaled)),
    colours: ramp("within", RINGS),
    title: ["Isochrone of ", named(source.name)],
    keys: radii.map((each) => `≤ ${number(each)}`),
    text: "Each outline crosses an edge where its radius ends.",
  };
}

// A round radius that takes in a visible part of the graph: a quarter of the way across, as the oracle measures it.
export async function usualRadius(remote) {
  const { distance } = await remote.get("distance", await remote.get("example", { rank: 1 }));
  const part = Math.min(1 / 4, Math.sqrt(remote.limits.max_results / remote.info.vertices) / 6);
  return remote.info.weighted ? Number((distance * part).toPrecision(1)) : Math.max(Math.round(distance * part), 1);
}
