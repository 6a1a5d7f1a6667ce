// Where the user is lives in the address, as in #market?class=XYZ&series=3.

export function here() {
  const [view, query] = location.hash.slice(1).split("?");
  return { view: view || "market", params: Object.fromEntries(new URLSearchParams(query)) };
}

export function address(view, params = {}) {
  const given = Object.entries(params).filter(([, value]) => value);
  return `#${view}${given.length ? `?${new URLSearchParams(given)}` : ""}`;
}

export function go(view, params) {
  location.hash = address(view, params);
}
