// The frame of the console: which view is shown, and the round of polling that feeds it.
//
// A view is a function that returns {element, load(params, status), show(data, params, status)}.

import { abandonReads, get, setToken } from "./api.js";
import { h, patch } from "./dom.js";
import { form, input } from "./forms.js";
import { frame } from "./frame.js";
import { sentence } from "./parts.js";
import { refresh, released, startPolling } from "./poll.js";
import { here } from "./route.js";
import { auctionView } from "./views/auction.js";
import { auctionsView } from "./views/auctions.js";
import { certificationView } from "./views/certification.js";
import { expressView } from "./views/express.js";
import { feedsView } from "./views/feeds.js";
import { findingsView } from "./views/findings.js";
import { marketView } from "./views/market.js";
import { ordersView } from "./views/orders.js";
import { positionsView } from "./views/positions.js";
import { riskView } from "./views/risk.js";
import { scorecardView } from "./views/scorecard.js";
import { sessionsView } from "./views/sessions.js";
import { storyView } from "./views/story.js";
import { tradesView } from "./views/trades.js";

const VIEWS = new Map([
  ["market", marketView],
  ["auctions", auctionsView],
  ["auction", auctionView],
  ["scorecard", scorecardView],
  ["orders", ordersView],
  ["order", storyView],
  ["trades", tradesView],
  ["positions", positionsView],
  ["sessions", sessionsView],
  ["express", expressView],
  ["risk", riskView],
  ["findings", findingsView],
  ["feeds", feedsView],
  ["certification", certificationView],
]);

const built = new Map();
const showStatus = frame();
const trouble = document.getElementById("trouble");
const troubleText = h("span");
const tokenForm = form(
  [input("Token", "token", "", { type: "password", required: true, pattern: "[!-~]+" })],
  [["Connect", ({ token }) => setToken(token)]],
);
trouble.append(troubleText, tokenForm);

function currentView() {
  const name = VIEWS.has(here().view) ? here().view : "market";
  if (!built.has(name)) built.set(name, VIEWS.get(name)());
  return built.get(name);
}

function showTrouble(error) {
  trouble.hidden = !error;
  document.body.classList.toggle("stale", Boolean(error));
  if (!error) return;
  tokenForm.hidden = error.status !== 401;
  const retrying = error.status === 401 ? "" : " What you see is out of date. Trying again…";
  patch(troubleText, `${sentence(error.message)}.${retrying}`);
}

async function round() {
  const [at, view, { params }, started] = [location.hash, currentView(), here(), performance.now()];
  let took = 0;
  try {
    const status = await get("status");
    const data = await view.load(params, status);
    took = performance.now() - started;
    await released();
    if (at !== location.hash) return took;
    showStatus(status);
    if (!view.element.isConnected) document.getElementById("view").replaceChildren(view.element);
    view.show(data, params, status);
    showTrouble(null);
  } catch (error) {
    if (at === location.hash) showTrouble(error);
  }
  document.body.classList.remove("loading");
  return took;
}

window.addEventListener("hashchange", () => {
  document.body.classList.add("loading");
  abandonReads();
  refresh();
});
document.addEventListener("keydown", ({ key, target }) => {
  if (key === "Enter" && target.matches(".choosable")) target.click();
});
startPolling(round);
