// The control API. A token lives in this tab only.

const TOKEN = "miaxsim-token";
const TIMEOUT_MS = 30000;

/** `status` is the HTTP status, or 0 if the exchange did not answer. */
const refusal = (message, status) => Object.assign(new Error(message), { status });

let reading = new AbortController();

/** Give up the reads that are under way: the user has gone elsewhere. */
export function abandonReads() {
  reading.abort();
  reading = new AbortController();
}

export const setToken = (token) => sessionStorage.setItem(TOKEN, token);
export const segment = encodeURIComponent;

export function get(path, query = {}) {
  const given = Object.entries(query).filter(([, value]) => value);
  return call("GET", given.length ? `${path}?${new URLSearchParams(given)}` : path);
}

/** Like `get`, but what the exchange does not have is null. */
export function find(path, query) {
  return get(path, query).catch((error) => {
    if (error.status !== 404 && error.status !== 400) throw error;
    return null;
  });
}

export const post = (path, body = {}) => call("POST", path, JSON.stringify(body));
export const remove = (path) => call("DELETE", path);

async function call(method, path, body) {
  const token = sessionStorage.getItem(TOKEN);
  const headers = { "content-type": "application/json" };
  if (token) headers.authorization = `Bearer ${token}`;
  let response;
  try {
    const timeout = AbortSignal.timeout(TIMEOUT_MS);
    const signal = method === "GET" ? AbortSignal.any([timeout, reading.signal]) : timeout;
    response = await fetch(`api/${path}`, { method, headers, body, signal });
  } catch {
    throw refusal("the exchange does not answer", 0);
  }
  const answer = await response.json().catch(() => null);
  if (response.ok && answer) return answer;
  throw refusal(answer?.detail ?? `the exchange answered ${response.status}`, response.status);
}
