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

export const get = (path, query) => call("GET", withQuery(path, query));

/** Save a file. A plain link could not carry the token. */
export async function download(name, query) {
  const response = await send("GET", withQuery(name, query));
  const href = URL.createObjectURL(await response.blob());
  Object.assign(document.createElement("a"), { href, download: name }).click();
  URL.revokeObjectURL(href);
}

/** Like `get`, but for what the exchange does not have it gives {missing: why}. */
export function find(path, query) {
  return get(path, query).catch((error) => {
    if (error.status !== 404 && error.status !== 400) throw error;
    return { missing: error.message };
  });
}

export const post = (path, body = {}) => call("POST", path, JSON.stringify(body));
export const remove = (path, query) => call("DELETE", withQuery(path, query));

function withQuery(path, query = {}) {
  const given = Object.entries(query).filter(([, value]) => value);
  return given.length ? `${path}?${new URLSearchParams(given)}` : path;
}

async function call(method, path, body) {
  const timeout = AbortSignal.timeout(TIMEOUT_MS);
  const signal = method === "GET" ? AbortSignal.any([timeout, reading.signal]) : timeout;
  const response = await send(method, path, body, signal);
  const answer = await response.json().catch(() => null);
  if (answer) return answer;
  throw refusal(`the exchange answered ${response.status}`, response.status);
}

async function send(method, path, body, signal) {
  const token = sessionStorage.getItem(TOKEN);
  const headers = { "content-type": "application/json" };
  if (token) headers.authorization = `Bearer ${token}`;
  let response;
  try {
    response = await fetch(`api/${path}`, { method, headers, body, signal });
  } catch ({ name }) {
    const late = name === "TimeoutError" ? ` within ${TIMEOUT_MS / 1000} s` : "";
    throw refusal(`the exchange does not answer${late}`, 0);
  }
  if (response.ok) return response;
  const answer = await response.json().catch(() => null);
  throw refusal(answer?.detail ?? `the exchange answered ${response.status}`, response.status);
}
