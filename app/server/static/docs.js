// Shows the OpenAPI schema in Swagger UI. Every URL is relative, so the page also works under a proxy's prefix.
"use strict";

async function fetchSchema(key) {
  const response = await fetch("openapi.json", { headers: key ? { Authorization: `Bearer ${key}` } : {} });
  const schema = await response.json();
  if (!response.ok) throw new Error(schema.error.message);
  return { ...schema, servers: [{ url: new URL(".", location.href).href.replace(/\/$/, "") }] };
}

// The server gives examples only to a client that has its API key, so the schema is fetched again with the key.
const examplesOnceAuthorized = () => ({
  statePlugins: {
    auth: {
      wrapActions: {
        authorize: (authorize, system) => (entered) => {
          fetchSchema(entered.key.value).then((schema) => system.specActions.updateSpec(JSON.stringify(schema)));
          return authorize(entered);
        },
      },
    },
  },
});

fetchSchema().then(
  (spec) =>
    SwaggerUIBundle({
      spec,
      dom_id: "#docs",
      plugins: [examplesOnceAuthorized],
      tryItOutEnabled: true,
      displayRequestDuration: true,
      validatorUrl: null,
    }),
  (error) => {
    document.getElementById("docs").textContent = `Cannot load the schema: ${error.message}`;
  },
);
