// The feeds, who has connected to them, and their faults.

import { get, post, remove } from "../api.js";
import { h, patch } from "../dom.js";
import { button, form, number, select } from "../forms.js";
import { choosable, clock, count, dim, panel, table, tag } from "../parts.js";
import { go } from "../route.js";

export const FAULTS = [
  ["Skip a number", "skip-number", "Leave the next Count messages out"],
  ["Duplicate", "duplicate", "Send the next Count messages twice"],
  ["Drop packets", "drop-packets", "Lose Percent of the packets, until cleared"],
  ["Go silent", "silence", "Send nothing for Seconds"],
  ["Delay", "delay", "Send everything Seconds late, until cleared"],
  ["Disconnect", "disconnect", "Cut the connection, with no goodbye"],
  ["Take down", "down", "Silence a line, or drop a port's connections, until cleared"],
];
const EVERY_LINE = "every line";
const MOST_CLASSES = 3;
const CHANNELS = [
  ["Channel", (f) => f.channel, "number"],
  ["Classes", (f) => h("span", { title: f.classes.join(" ") }, firstFew(f.classes))],
  ["Primary", (f) => f.primary_port, "number dim"],
  ["Backup", (f) => f.backup_port, "number dim"],
];
const FEEDS = [
  ["Feed", (f) => h("b", f.name)],
  [
    "UDP",
    (f) => [f.faults.map((fault) => tag(fault, "bad")), dim(briefly(f.udp) || "off")],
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

/** Lines on one host name it once. */
function briefly([first = "", ...rest]) {
  const host = first.slice(0, first.indexOf(":") + 1);
  return [first, ...rest.map((line) => line.replace(host, ":"))].join(", ");
}

function firstFew(names) {
  const more = names.length - MOST_CLASSES;
  return names.slice(0, MOST_CLASSES).join(" ") + (more > 0 ? ` +${more}` : "");
}

export function feedsView() {
  let [name, channel, label, testing] = ["", 1, "", false];
  const [list, connections, faults] = [panel("Feeds"), panel("Connections"), panel("Faults")];
  const tests = panel("Test session");
  const inject = ([title, fault, hint]) => [
    title,
    async ({ line, ...values }) => {
      const where = { channel, ...(line === EVERY_LINE ? {} : { line }) };
      await post(`feeds/${name}/faults`, { fault, ...where, ...values });
      return `${label}: ${title.toLowerCase()}`;
    },
    hint,
  ];
  const clear = async () => {
    await remove(`feeds/${name}/faults?channel=${channel}`);
    return `${label}: no faults`;
  };
  const testButton = button("Start test", async () => {
    const [feed] = await post(`feeds/test/${testing ? "end" : "start"}`, {});
    return feed.testing ? "Sent system state 1" : "Sent system state 2";
  });
  tests.body.append(
    h("form", h(".actions", testButton)),
    h("p.hint", "Handlers must ignore what comes between system states 1 and 2, on every feed."),
  );
  faults.body.append(
    form(
      [
        number("Count", "count", 1),
        number("Seconds", "seconds", 5, { step: "any" }),
        number("Percent", "percent", 5, { step: "any" }),
        select("Hits", "line", [EVERY_LINE, "tcp", "a", "b", "primary", "backup"]),
      ],
      [...FAULTS.map(inject), ["Clear faults", clear]],
    ),
    h("p.hint", "What a fault leaves out can still be retransmitted."),
  );

  function show([feeds, visits], params, status) {
    const isChosen = (f) => f.name === params.name && f.channel === Number(params.channel ?? 1);
    const chosen = feeds.find(isChosen) ?? feeds[0];
    ({ name, channel, testing } = chosen);
    label = feeds.some((feed) => feed.channel > 1) ? `${name} channel ${channel}` : name;
    const choose = (f) =>
      choosable(f === chosen, () => go("feeds", { name: f.name, channel: f.channel }));
    const columns = FEEDS.toSpliced(1, 0, ...(chosen.primary_port ? CHANNELS : []));
    patch(list.body, table(columns, feeds, "", choose));
    patch(faults.note, h("b", label));
    patch(tests.note, testing ? tag("running", "bad") : "");
    testButton.textContent = testing ? "End test" : "Start test";
    const none = `Nobody has subscribed yet. Try miaxsim feed --port ${status.ports.feed}`;
    patch(connections.body, table(CONNECTIONS, visits, none));
  }

  const element = h(
    ".split",
    h(".column.lead", list.element, connections.element),
    h(".column.top", faults.element, tests.element),
  );
  return { element, load: () => Promise.all([get("feeds"), get("feeds/connections")]), show };
}
