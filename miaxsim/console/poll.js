// One round of requests at a time. The exchange answers them between orders, so the console
// leaves it alone for at least nine tenths of the time, and altogether while the tab is hidden.

const LEAST_PAUSE_MS = 600;
const MOST_PAUSE_MS = 10000;
const IDLE_TO_BUSY = 9;

let round = async () => 0;
let timer = 0;
let busy = false;
let again = false;
let pressed = Promise.resolve();

export const polling = { frozen: false, pauseMs: LEAST_PAUSE_MS };

/** `eachRound` never throws, and returns how many milliseconds its requests took. */
export function startPolling(eachRound) {
  round = eachRound;
  document.addEventListener("visibilitychange", () => polling.frozen || refresh());
  document.addEventListener("pointerdown", () => {
    pressed = new Promise((resolve) => {
      document.addEventListener("pointerup", () => setTimeout(resolve), { once: true });
      setTimeout(resolve, LEAST_PAUSE_MS);
    });
  });
  refresh();
}

/** Resolves once no click is under way, so that a row does not change under it. */
export const released = () => pressed;

export async function refresh() {
  clearTimeout(timer);
  again = busy;
  if (busy || document.hidden) return;
  busy = true;
  const pause = (await round()) * IDLE_TO_BUSY;
  busy = false;
  polling.pauseMs = Math.min(Math.max(pause, LEAST_PAUSE_MS), MOST_PAUSE_MS);
  if (again) refresh();
  else if (!polling.frozen) timer = setTimeout(refresh, polling.pauseMs);
}
