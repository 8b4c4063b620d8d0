// What stands in for the whole explorer while it cannot be shown: loading, the key, or a failure.

import { byId } from "./elements.js";

// `retry` offers a button, and `takeKey` a field for the API key.
export function showNotice(title, text, { retry = null, takeKey = null } = {}) {
  byId("explorer").hidden = true;
  byId("summary").textContent = "";
  byId("notice").hidden = false;
  byId("notice-title").textContent = title;
  byId("notice-text").textContent = text;
  Object.assign(byId("notice-retry"), { hidden: !retry, onclick: retry });
  byId("key-form").hidden = !takeKey;
  byId("key-form").onsubmit = (event) => {
    event.preventDefault();
    takeKey(byId("key").value.trim());
    byId("key").value = "";
  };
  if (takeKey) byId("key").focus();
}

export function hideNotice() {
  byId("notice").hidden = true;
  byId("explorer").hidden = false;
}
