// The header and the footer: navigation, the search, the clock, and what concerns the whole day.
import { post } from "./api.js";
import { h, patch } from "./dom.js";
import { act, button, confirmed } from "./forms.js";
import { clock, count, dim, sentence, tab } from "./parts.js";
import { polling } from "./poll.js";
import { address, here } from "./route.js";
import { searchBox } from "./views/search.js";

const GROUPS = {
  "The market": ["market", "auctions", "scorecard"],
  "What members did": ["orders", "trades", "positions", "risk"],
  Connections: ["sessions", "express", "feeds", "findings", "certification"],
};
const PARENTS = new Map([
  ["order", "orders"],
  ["auction", "auctions"],
]);
const SPEEDS = [0.1, 1, 10];
const STEPS_MS = [100, 1000];
const PORTS = {
  fix: "FIX",
  express: "Express",
  ctd: "CTD",
  feed: "Feeds",
  gapfill: "Gap fill",
};

function quietly(path, body) {
  return async () => void (await post(path, body));
}

function toggle(label, on, action, title) {
  return button(label, action, { "aria-pressed": String(on), title });
}

function clockControls({ speed, flow }) {
  const speedButton = (to, label, title) =>
    toggle(label, speed === to, quietly("clock/speed", { speed: to }), title);
  const stepButton = (ms) =>
    button(ms < 1000 ? `+${ms} ms` : `+${ms / 1000} s`, quietly("clock/step", { ms }), {
      title: "Step the clock",
      repeats: true,
    });
  return [
    h(
      ".group",
      speedButton(0, "Hold", "Hold the exchange's clock"),
      SPEEDS.map((to) => speedButton(to, `${to}×`, "Run the clock at this speed")),
    ),
    h(".group", STEPS_MS.map(stepButton)),
    toggle("Flow", flow, quietly("flow", { running: !flow }), "Start or stop the simulated market"),
  ];
}

function dayControls({ title, trade_date: today }) {
  const newDay = (verb, path, question, consequence, done) =>
    button(verb, async () => {
      if (!(await confirmed(question, consequence, verb))) return null;
      return `${done} ${(await post(path)).trade_date}`;
    });
  const expiry = "Every class closes. Day orders and quotes expire, and GTC orders carry over.";
  const wipe = "Every order, quote, trade and finding goes, and no member is told.";
  return h(
    ".group",
    newDay("Roll day", "day/roll", `End ${today} on ${title}?`, expiry, "Rolled to"),
    newDay("Reset", "day/reset", `Wipe all of ${title} for ${today}?`, wipe, "A clean market for"),
  );
}

function navigation({ certifying, logged_on: loggedOn }) {
  const shown = PARENTS.get(here().view) ?? here().view;
  const badge = (page) => page === "sessions" && loggedOn > 0 && h("span.badge", loggedOn);
  const link = (page) =>
    (page !== "certification" || certifying || page === shown) &&
    tab(address(page), page === shown, sentence(page), badge(page));
  const group = ([name, views]) => h("", { role: "group", "aria-label": name }, views.map(link));
  return Object.entries(GROUPS).map(group);
}

function summary(status) {
  const ports = Object.entries(PORTS).filter(([name]) => status.ports[name]);
  const memory = `${count(Math.round(status.memory_bytes / 2 ** 20))} MB`;
  return [
    h("b", `${status.title} ${status.edition}`),
    ports.map(([name, label]) => h("span", dim(`${label} `), status.ports[name])),
    h("span.spare", dim("Memory "), memory),
    h("span.spare.dim", `miaxsim ${status.version}`),
  ];
}

/** Build the frame, and return the function that shows a status in it. */
export function frame() {
  const [nav, time] = [h("nav", { "aria-label": "Views" }), h("span.time")];
  const [controls, figures] = [h(".controls"), h(".figures")];
  const freeze = h("button", { "aria-pressed": "false" }, "Freeze");
  freeze.onclick = () =>
    act(() => void (freeze.ariaPressed = String((polling.frozen = !polling.frozen))));
  const icon = h("img", { src: "console/icon.svg", alt: "miaxsim", width: 20 });
  const brand = h("a.brand", { href: "#market" }, icon, h("span.spare", "miaxsim"));
  document.getElementById("header").append(brand, nav, searchBox(), time);
  document.getElementById("footer").append(figures, controls, freeze);

  return (status) => {
    document.title = `miaxsim · ${status.title}`;
    patch(nav, navigation(status));
    const now = clock(status.time).slice(0, status.speed >= 1 ? 8 : 12);
    const today = h("span", { title: "The trade date" }, status.trade_date);
    patch(time, today, h("b", { class: status.speed ? "" : "held" }, now));
    patch(controls, clockControls(status), dayControls(status));
    patch(figures, summary(status));
    freeze.title = `Stop refreshing, which is now every ${(polling.pauseMs / 1000).toFixed(1)} s`;
  };
}
