// The Risk Protection Monitor: its groups, the counts of their metrics, and the operator's changes.

import { get, post, remove, segment } from "../api.js";
import { h, patch } from "../dom.js";
import { button, confirmed, form, input, number, select } from "../forms.js";
import { choosable, count, dim, formPanel, gone, hint, panel, table, tag } from "../parts.js";
import { go, named, pin } from "../route.js";

const TONES = { counting: "good", paused: "warn", warning: "warn", engaged: "bad" };
const words = (text = "") => text.split(/[\s,]+/).filter(Boolean);

const GROUPS = [
  ["Group", (g) => h("b", g.group), "wraps"],
  ["State", (g) => (g.blocked ? tag("blocked", "bad") : tag("trading", "good"))],
  ["MPIDs", (g) => g.mpids.join(" ") || dim("all of its session’s"), "wraps"],
  ["Notices to", (g) => g.notify.join(" ") || dim("nobody"), "wraps"],
  ["Metrics", (g) => g.metrics.length, "number"],
];

export function riskView() {
  let name = null;
  const path = (verb = "") => `risk/${segment(name)}${verb && `/${verb}`}`;
  const change = (verb, body) => async () => void (await post(path(verb), body));
  /** `ask()` gives the question, and the request is for the group that it names. */
  const careful = (label, ask, consequence, verb, body) =>
    button(label, async () => {
      const to = path(verb);
      if (await confirmed(ask(), consequence, label)) await (verb ? post(to, body) : remove(to));
    });
  const actions = ({ name: metric, paused }) =>
    h(
      ".group",
      button(paused ? "Resume" : "Pause", change(paused ? "resume" : "pause", { metric })),
      careful("Delete", () => `Delete ${metric} of ${name}?`, "Its count goes too.", "delete", {
        metric,
      }),
    );
  const columns = [
    ["Metric", (m) => h("b", m.name), "wraps"],
    ["State", (m) => tag(m.state, TONES[m.state])],
    ["Response", (m) => m.response],
    ["Limit", (m) => `${count(m.limit)} ${m.counts} in ${count(m.period_ms)} ms`, "wraps"],
    ["Now", (m) => count(m.count), "number"],
    ["Peak", (m) => count(m.peak), "number dim"],
    ["", actions],
  ];
  const addGroup = async ({ mpids, notify, ...rest }) => {
    const added = await post("risk", { ...rest, mpids: words(mpids), notify: words(notify) });
    go("risk", { name: added.group });
  };

  const lifted = "Its block is lifted, and its counts are cleared.";
  const reset = careful("Reset group", () => `Reset ${name}?`, lifted, "reset");
  const removal = careful("Remove group", () => `Remove ${name}?`, "Its metrics go too.", "");
  const [groups, metrics] = [panel("Risk groups"), panel("Metrics", reset, removal)];
  const newMetric = formPanel(
    "Add a metric",
    form(
      [
        input("Metric", "name", "", { required: true, span: 2 }),
        select("Counts", "counts", ["orders", "contracts"]),
        number("Limit", "limit", "", { required: true }),
        number("Period, ms", "period_ms", 1000, { required: true }),
        select("Response", "response", ["block", "cancel", "warn"]),
      ],
      [["Add metric", (values) => change("add", values)()]],
    ),
    hint("A block stays until the group is reset, however long the client waits."),
  );
  const newGroup = formPanel(
    "Add a group",
    form(
      [
        input("Group", "group", "", { required: true, span: 2 }),
        input("MPIDs", "mpids", "", { required: true, placeholder: "FRMA FRMB", span: 2 }),
        input("Notices to", "notify", "", { placeholder: "FIX sessions", span: 2 }),
        number("Status every, ms", "pulse_ms", "", { placeholder: "never", span: 2 }),
      ],
      [["Add group", addGroup]],
    ),
  );

  function show(all, params) {
    const chosen = params.name ? named(all, params.name, (g) => g.group) : all[0];
    name = chosen?.group ?? null;
    if (chosen) pin({ name });
    const choose = (g) => choosable(g.group, g === chosen, () => go("risk", { name: g.group }));
    const off = "The Risk Protection Monitor is off. Add a group, and then a metric.";
    const keyed = (m) => ({ key: `${name}\n${m.name}` });
    patch(groups.body, table(GROUPS, all, off, choose));
    patch(
      metrics.body,
      chosen
        ? table(columns, chosen.metrics, "This group has no metrics.", keyed)
        : gone(`there is no group ${params.name}`),
    );
    for (const note of [metrics.note, newMetric.note]) patch(note, h("b", name));
    metrics.hidden = !chosen && !params.name;
    reset.hidden = newMetric.hidden = !chosen;
    removal.hidden = !chosen || chosen.listed;
  }

  const element = h(
    ".split",
    h(".column.lead", groups, metrics),
    h(".column", newMetric, newGroup),
  );
  return { element, load: () => get("risk"), show };
}
