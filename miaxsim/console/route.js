// Where the user is lives in the address, as in #sessions?name=FIRM1. It holds names, not
// positions in a list, nor ids that another run gives to something else.

export function here() {
  const [, view, query] = location.hash.match(/^#?([^?]*)\??(.*)/);
  return { view: view || "market", params: Object.fromEntries(new URLSearchParams(query)) };
}

export function address(view, params = {}) {
  const given = Object.entries(params).filter(([, value]) => value);
  return `#${view}${given.length ? `?${new URLSearchParams(given)}` : ""}`;
}

export function go(view, params) {
  location.hash = address(view, params);
}

/** This address, with some of its parameters changed. */
export const changed = (params) => address(here().view, { ...here().params, ...params });

/** Name in the address what a view chose by default, so that it never becomes another. */
export function pin(params) {
  if (changed(params) !== location.hash) history.replaceState(null, "", changed(params));
}

/** The one that a name means. As it is typed wins over another letter case. */
export function named(all, name, nameOf) {
  const isAlike = (one) => nameOf(one).toLowerCase() === name.toLowerCase();
  return all.find((one) => nameOf(one) === name) ?? all.find(isAlike);
}
