// Asking the oracle about the chosen pair.

const LONGEST_TEXT = 200; // that the server takes for suggestions

export const suggestions = (remote, text, count) =>
  remote.get("suggestions", { text: [...text].slice(0, LONGEST_TEXT).join(""), count });

// The chosen vertices, each with its rank. One that is unknown has the names that are `like` it instead.
export function lookUp(remote, state) {
  const ends = [
    { field: "source", letter: "A", name: state.source },
    { field: "target", letter: "B", name: state.target },
  ];
  const described = async (end) => {
    const { indices, ranks } = await remote.post("vertices", { vertices: [end.name] });
    if (indices[0] >= 0) return { ...end, known: true, rank: ranks?.[0] };
    return { ...end, known: false, like: (await suggestions(remote, end.name.trim(), 3)).vertices };
  };
  return Promise.all(ends.filter((end) => end.name).map(described));
}

export const pairRoute = (info, mode) => (info.paths || mode === "exact" ? "path" : "distance");

// The answer in the chosen mode, the exact one if that is another, and the route if the oracle has routing tables.
export async function askPair(remote, { source, target, mode, compare }) {
  const { info } = remote;
  const ask = (asked) => remote.get(pairRoute(info, asked), { source, target, mode: asked });
  const [answer, exact, route] = await Promise.all([
    ask(mode),
    compare && mode !== "exact" && !info.exact ? ask("exact") : null,
    info.routing ? remote.get("route", { source, target }) : null,
  ]);
  return { answer, exact, route };
}
