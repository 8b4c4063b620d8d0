// What the page shows. It lives in the URL's fragment, which a browser never sends, and leaves out the defaults.

const WRITE_DELAY_MS = 250;

const text = (given) => given;
const flag = (given) => given === "1";
const oneOf =
  (...choices) =>
  (given) =>
    choices.find((choice) => choice === given);
const amount = (given) => (given.trim() && Number(given) >= 0 && Number(given) < Infinity ? Number(given) : undefined);

function view(given) {
  const numbers = given.split(",").map(Number);
  return numbers.length === 3 && numbers.every(Number.isFinite) && numbers[2] > 0 ? numbers : undefined;
}

// Each field's default, and how to read it. A value that cannot be read counts as the default.
const FIELDS = {
  oracle: ["", text],
  source: ["", text],
  target: ["", text],
  mode: ["best", oneOf("best", "quick", "exact")],
  compare: [true, flag],
  shade: ["stretch", oneOf("stretch", "within", "isochrone", "none")],
  radius: [null, amount],
  minutes: [null, amount],
  top: [true, flag],
  sourceHubs: [false, flag],
  targetHubs: [false, flag],
  hop: [null, (given) => (/^\d{1,9}$/.test(given) ? Number(given) : undefined)],
  view: [null, view],
};

export const state = {};
export const needsRadius = () => ["within", "isochrone"].includes(state.shade);
let delayed;

export function readState() {
  clearTimeout(delayed);
  const given = new URLSearchParams(location.hash.slice(1));
  for (const [name, [usual, read]] of Object.entries(FIELDS)) {
    state[name] = (given.has(name) ? read(given.get(name)) : undefined) ?? usual;
  }
}

export function stateUrl() {
  const changed = Object.entries(state).filter(([name, value]) => value !== FIELDS[name][0]);
  const fields = changed.map(([name, value]) => [name, typeof value === "boolean" ? Number(value) : value]);
  return new URL(`#${String(new URLSearchParams(fields)).replaceAll("%2C", ",")}`, location.href).href;
}

// A step that the Back button undoes.
export function pushState(changes) {
  clearTimeout(delayed);
  history.replaceState(null, "", stateUrl());
  Object.assign(state, changes);
  if (stateUrl() !== location.href) history.pushState(null, "", stateUrl());
}

// A change that comes many times a second. Browsers limit how often the URL may be written.
export function adjustState(changes) {
  Object.assign(state, changes);
  clearTimeout(delayed);
  delayed = setTimeout(() => history.replaceState(null, "", stateUrl()), WRITE_DELAY_MS);
}
