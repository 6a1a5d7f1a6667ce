// The header and the footer: navigation, the clock, the flow, and what concerns the whole day.

import { post } from "./api.js";
import { h, patch } from "./dom.js";
import { act, button, carefulButton } from "./forms.js";
import { clock, count, day, dim, sentence, tab } from "./parts.js";
import { polling } from "./poll.js";
import { address, here } from "./route.js";

const PAGES =
  "market auctions orders trades sessions express risk findings feeds certification".split(" ");
const PARENTS = new Map([
  ["order", "orders"],
  ["auction", "auctions"],
  ["scorecard", "auctions"],
  ["positions", "trades"],
]);
const SPEEDS = [0.1, 1, 10];
const STEPS_MS = [100, 1000];
const PORTS = {
  fix: "FIX",
  express: "Express",
  ctd: "CTD",
  feed: "Feeds",
  gapfill: "Gap fill",
  http: "HTTP",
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

function navigation({ certifying, logged_on: loggedOn }) {
  const badges = { sessions: loggedOn, certification: certifying && "●" };
  const shown = PARENTS.get(here().view) ?? here().view;
  const badge = (page) => (badges[page] ? h("span.badge", badges[page]) : null);
  return PAGES.map((page) => tab(address(page), page === shown, sentence(page), badge(page)));
}

function summary(status) {
  const ports = Object.entries(PORTS).filter(([name]) => status.ports[name]);
  return [
    ports.map(([name, label]) => h("span", dim(`${label} `), status.ports[name])),
    h("span", dim("Logged on "), status.logged_on),
    h("span", dim("Memory "), `${count(Math.round(status.memory_bytes / 2 ** 20))} MB`),
    dim(`${status.title}, edition ${status.edition}, emulated by miaxsim ${status.version}`),
  ];
}

/** Build the frame, and return the function that shows a status in it. */
export function frame() {
  const [venue, nav, time] = [h("span.venue.dim"), h("nav.tabs"), h("span.time")];
  const [controls, figures, pace] = [h(".controls"), h(".figures"), h("span.dim")];
  const newDay = (path, done) => async () => `${done} ${(await post(path)).trade_date}`;
  const freeze = h("button", { "aria-pressed": "false", title: "Stop refreshing" }, "Freeze");
  freeze.onclick = () =>
    act(() => void (freeze.ariaPressed = String((polling.frozen = !polling.frozen))));
  const icon = h("img", { src: "console/icon.svg", alt: "", width: 20 });
  const brand = h("a.brand", { href: "#market" }, icon, "miaxsim");
  const days = h(
    ".group",
    carefulButton("Roll day", newDay("day/roll", "Rolled to"), "Close, and start the next day"),
    carefulButton("Reset", newDay("day/reset", "A clean market for"), "Wipe the market"),
  );
  document.getElementById("header").append(brand, venue, nav, time, controls, days);
  document.getElementById("footer").append(figures, pace, freeze);
  return (status) => {
    document.title = `miaxsim · ${status.title}`;
    patch(venue, `${status.title} ${status.edition}`);
    patch(nav, navigation(status));
    const now = clock(status.time).slice(0, status.speed >= 1 ? 8 : 12);
    patch(time, dim(day(status.trade_date)), h("b", { class: status.speed ? "" : "held" }, now));
    patch(controls, clockControls(status));
    patch(figures, summary(status));
    patch(pace, polling.frozen ? "Frozen" : `Every ${(polling.pauseMs / 1000).toFixed(1)} s`);
  };
}
