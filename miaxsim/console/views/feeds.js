// The feeds, who has connected to them, and their faults.

import { get, post } from "../api.js";
import { h, patch } from "../dom.js";
import { button, select } from "../forms.js";
import {
  choosable,
  count,
  dim,
  formPanel,
  gone,
  hint,
  pages,
  panel,
  table,
  tag,
  wallClock,
} from "../parts.js";
import { go } from "../route.js";
import { lineFaultForm } from "./faults.js";

const EVERY_LINE = "all";
const MOST_CLASSES = 3;
const CHANNELS = [
  ["Channel", (f) => f.channel, "number"],
  ["Classes", (f) => h("span", { title: f.classes.join(" ") }, firstFew(f.classes)), "wraps"],
  ["Primary", (f) => f.primary_port, "number dim"],
  ["Backup", (f) => f.backup_port, "number dim"],
];
const FEEDS = [
  ["Feed", (f) => h("b", f.name)],
  [
    "UDP",
    (f) => [f.faults.map((fault) => tag(fault, "bad")), dim(briefly(f.udp) || "off")],
    "wraps",
  ],
  ["Session", (f) => f.session, "number dim"],
  ["Replays from", (f) => count(f.oldest), "number dim"],
  ["Sequence", (f) => count(f.sequence), "number"],
  ["Subscribers", (f) => f.subscribers, "number"],
  ["Cut off", (f) => f.cut_off, "number"],
];
const CONNECTIONS = [
  ["Time", (c) => wallClock(c.time), "dim"],
  ["Port", (c) => c.port],
  ["Peer", (c) => c.peer, "dim"],
  ["Feed", (c) => c.feed],
  ["User", (c) => c.username],
  ["Asked for", (c) => c.asked_for, "wraps"],
  ["State", (c) => (c.ended ? dim(c.ended) : tag("connected", "good")), "wraps"],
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
  const [list, connections] = [panel("Feeds"), panel("Connections")];
  const testButton = button("Start test", async () => {
    const [feed] = await post(`feeds/test/${testing ? "end" : "start"}`, {});
    return feed.testing ? "Sent system state 1" : "Sent system state 2";
  });
  const tests = formPanel(
    "Test session",
    h("p.hint", testButton),
    hint("Handlers must ignore what comes between system states 1 and 2, on every feed."),
  );
  const faults = formPanel(
    "Faults",
    lineFaultForm(
      select("Hits", "line", [EVERY_LINE, "tcp", "a", "b", "primary", "backup"]),
      () => ({ name: label, path: `feeds/${name}/faults`, query: { channel } }),
      ({ line, ...values }) => ({ channel, ...(line === EVERY_LINE ? {} : { line }), ...values }),
    ),
    hint("What a fault leaves out can still be retransmitted."),
  );

  const [missing, paged] = [panel("Not here"), pages("offset", 100)];

  function show([feeds, visits], params, status) {
    const asked = [params.name?.toUpperCase() ?? feeds[0].name, Number(params.channel ?? 1)];
    const chosen = feeds.find((f) => f.name === asked[0] && f.channel === asked[1]);
    const labelOf = (feed, number) =>
      number === 1 && feeds.every((f) => f.channel === 1) ? feed : `${feed} channel ${number}`;
    [[name, channel], label, testing] = [asked, labelOf(...asked), feeds[0].testing];
    const choose = (f) =>
      choosable(`${f.name} ${f.channel}`, f === chosen, () =>
        go("feeds", { name: f.name, channel: f.channel }),
      );
    const columns = FEEDS.toSpliced(1, 0, ...(feeds[0].primary_port ? CHANNELS : []));
    patch(list.body, table(columns, feeds, "", choose));
    [faults.hidden, missing.hidden] = [!chosen, Boolean(chosen)];
    patch(missing.body, gone(`there is no feed ${label}`));
    patch(faults.note, h("b", label));
    patch(tests.note, testing ? tag("running", "bad") : "");
    testButton.textContent = testing ? "End test" : "Start test";
    const none = `Nobody has subscribed yet. Try miaxsim feed --port ${status.ports.feed}`;
    patch(connections.note, "those that are open come first", paged.links(visits));
    patch(connections.body, table(CONNECTIONS, paged.rows(visits), none));
  }

  const element = h(
    ".split.lists",
    h(".column.lead", list, connections),
    h(".column", missing, faults, tests),
  );
  const load = () => Promise.all([get("feeds"), get("feeds/connections", paged.query())]);
  return { element, load, show };
}
