// The feeds, who has connected to them, and their faults.

import { get, post, remove } from "../api.js";
import { h, patch } from "../dom.js";
import { form, number } from "../forms.js";
import { choosable, clock, count, dim, panel, table, tag } from "../parts.js";
import { go } from "../route.js";

const FAULTS = [
  ["Skip a number", "skip-number", "Leave the next Count messages out"],
  ["Duplicate", "duplicate", "Send the next Count messages twice"],
  ["Drop packets", "drop-packets", "Lose Percent of the packets, until cleared"],
  ["Go silent", "silence", "Send nothing for Seconds"],
  ["Delay", "delay", "Send everything Seconds late, until cleared"],
  ["Disconnect", "disconnect", "Cut every subscriber off"],
];
const FEEDS = [
  ["Feed", (f) => h("b", f.name)],
  [
    "UDP",
    (f) => [f.faults.map((fault) => tag(fault, "bad")), dim(f.udp.join(", ") || "off")],
    "wide",
  ],
  ["Session", (f) => f.session, "number dim"],
  ["Replays from", (f) => count(f.oldest), "number dim"],
  ["Sequence", (f) => count(f.sequence), "number"],
  ["Subscribers", (f) => f.subscribers, "number"],
  ["Cut off", (f) => f.cut_off, "number"],
];
const CONNECTIONS = [
  ["Time", (c) => clock(c.time), "dim"],
  ["Port", (c) => c.port],
  ["Peer", (c) => c.peer, "dim"],
  ["Feed", (c) => c.feed],
  ["User", (c) => c.username],
  ["Asked for", (c) => c.asked_for],
  ["State", (c) => (c.ended ? dim(c.ended) : tag("connected", "good")), "wide"],
];

export function feedsView() {
  let name = "";
  const [list, connections, faults] = [panel("Feeds"), panel("Connections"), panel("Faults")];
  const inject = ([label, fault, title]) => [
    label,
    async (values) =>
      `${(await post(`feeds/${name}/faults`, { fault, ...values })).name}: ${label.toLowerCase()}`,
    title,
  ];
  const clear = async () => `${(await remove(`feeds/${name}/faults`)).name}: no faults`;
  faults.body.append(
    form(
      [
        number("Count", "count", 1),
        number("Seconds", "seconds", 5, { step: "any" }),
        number("Percent", "percent", 5, { step: "any" }),
      ],
      [...FAULTS.map(inject), ["Clear faults", clear]],
    ),
    h("p.hint", "Faults touch the live feed only. What is left out can still be retransmitted."),
  );

  function show([feeds, visits], params, status) {
    name = (feeds.find((feed) => feed.name === params.name) ?? feeds[0]).name;
    const choose = (feed) => choosable(feed.name === name, () => go("feeds", { name: feed.name }));
    patch(list.body, table(FEEDS, feeds, "", choose));
    patch(faults.note, h("b", name));
    const none = `Nobody has subscribed yet. Try miaxsim feed --port ${status.ports.feed}`;
    patch(connections.body, table(CONNECTIONS, visits, none));
  }

  const element = h(
    ".split",
    h(".column.lead", list.element, connections.element),
    h(".column.top", faults.element),
  );
  return { element, load: () => Promise.all([get("feeds"), get("feeds/connections")]), show };
}
