// The frame of the console: which view is shown, and the round of polling that feeds it.
//
// A view is a function that returns {element, load(params, status), show(data, params, status)}.
// If `load` gives {missing: why}, the address names what is not there, and that is shown instead.

import { abandonReads, get, setToken } from "./api.js";
import { h, patch } from "./dom.js";
import { form, input, withdrawQuestion } from "./forms.js";
import { frame } from "./frame.js";
import { gone, panel, sentence } from "./parts.js";
import { refresh, released, startPolling } from "./poll.js";
import { here } from "./route.js";
import { auctionView } from "./views/auction.js";
import { auctionsView } from "./views/auctions.js";
import { certificationView, farewell } from "./views/certification.js";
import { expressView } from "./views/express.js";
import { feedsView } from "./views/feeds.js";
import { findingsView } from "./views/findings.js";
import { marketView } from "./views/market.js";
import { ordersView } from "./views/orders.js";
import { positionsView } from "./views/positions.js";
import { riskView } from "./views/risk.js";
import { scorecardView } from "./views/scorecard.js";
import { searchView } from "./views/search.js";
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
  ["search", searchView],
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

const nowhere = panel("Not here");
let last = null; // the status that is on show

function currentView() {
  const name = here().view;
  if (!VIEWS.has(name)) return { load: () => ({ missing: `there is no view “${name}”` }) };
  if (!built.has(name)) built.set(name, VIEWS.get(name)());
  return built.get(name);
}

function showTrouble(error) {
  // A certification's exchange ends with it.
  const ended = error?.status === 0 && last?.certification && farewell(last);
  trouble.hidden = !error;
  trouble.classList.toggle("ended", Boolean(ended));
  document.body.classList.toggle("stale", Boolean(error) && !ended);
  if (!error) return;
  withdrawQuestion();
  tokenForm.hidden = error.status !== 401;
  const retrying = error.status === 401 ? "" : " What you see is out of date. Trying again…";
  patch(troubleText, ended || `${sentence(error.message)}.${retrying}`);
}

function show(view, data, params, status) {
  if (status.day !== last?.day) withdrawQuestion();
  last = status;
  showStatus(status);
  const element = data?.missing ? nowhere : view.element;
  if (!element.isConnected) document.getElementById("view").replaceChildren(element);
  if (data?.missing) patch(nowhere.body, gone(data.missing));
  else view.show(data, params, status);
}

async function round() {
  const [at, view, { params }, started] = [location.hash, currentView(), here(), performance.now()];
  let took = 0;
  try {
    const status = await get("status");
    const data = await view.load(params, status);
    // This is last, since the exchange stops once it has said that a certification is finished.
    if (status.certifying) status.certification = await get("certification");
    took = performance.now() - started;
    await released();
    if (at !== location.hash) return took;
    show(view, data, params, status);
    showTrouble(null);
  } catch (error) {
    if (at !== location.hash) return took;
    showTrouble(error);
  }
  document.body.classList.remove("loading");
  return took;
}

window.addEventListener("hashchange", () => {
  document.body.classList.add("loading");
  withdrawQuestion();
  abandonReads();
  refresh();
});
document.addEventListener("keydown", ({ key, target }) => {
  if (key === "Enter" && target.matches(".choosable")) target.click();
});
startPolling(round);
