// Making elements. A string child always becomes a text node, so no name can turn into markup.

export const byId = (id) => document.getElementById(id);

function filled(made, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") made.addEventListener(name, value);
    else if (name === "style") Object.assign(made.style, value);
    else made.setAttribute(name, value);
  }
  return fill(made, ...children);
}

// Replace an element's children. Lists are flattened, and what is false, null or empty is left out.
export function fill(parent, ...children) {
  parent.replaceChildren(...children.flat(Infinity).filter(Boolean));
  return parent;
}

// An attribute whose value is a function is a listener for the event of that name.
export const element = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);

export const shape = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// A name that cannot reorder the text around it.
export const named = (name) => element("bdi", { class: "name" }, name);

export const terms = (rows) => rows.map(([term, value]) => [element("dt", {}, term), element("dd", {}, value)]);
