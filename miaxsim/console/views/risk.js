// The Risk Protection Monitor: its groups, the counts of their metrics, and the operator's changes.

import { get, post, remove, segment } from "../api.js";
import { h, patch } from "../dom.js";
import { button, form, input, number, select } from "../forms.js";
import { choosable, count, dim, formPanel, hint, panel, table, tag } from "../parts.js";
import { go } from "../route.js";

const TONES = { counting: "good", paused: "warn", warning: "warn", engaged: "bad" };
const words = (text = "") => text.split(/[\s,]+/).filter(Boolean);

const GROUPS = [
  ["Group", (g) => h("b", g.group)],
  ["State", (g) => (g.blocked ? tag("blocked", "bad") : tag("trading", "good"))],
  ["MPIDs", (g) => g.mpids.join(" ") || dim("all of its session’s"), "wide wraps"],
  ["Notices to", (g) => g.notify.join(" ") || dim("nobody")],
  ["Metrics", (g) => g.metrics.length, "number"],
];

export function riskView() {
  let name = null;
  const path = () => {
    if (name === null) throw new Error("there is no group yet");
    return `risk/${segment(name)}`;
  };
  const change = (verb, body) => async () => void (await post(`${path()}/${verb}`, body));
  const actions = ({ name: metric, paused }) =>
    h(
      ".group",
      button(paused ? "Resume" : "Pause", change(paused ? "resume" : "pause", { metric })),
      button("Delete", change("delete", { metric })),
    );
  const columns = [
    ["Metric", (m) => h("b", m.name)],
    ["State", (m) => tag(m.state, TONES[m.state])],
    ["Response", (m) => m.response],
    ["Limit", (m) => `${count(m.limit)} ${m.counts} in ${count(m.period_ms)} ms`, "wide"],
    ["Now", (m) => count(m.count), "number"],
    ["Peak", (m) => count(m.peak), "number dim"],
    ["", actions],
  ];
  const addGroup = async ({ mpids, notify, ...rest }) => {
    const added = await post("risk", { ...rest, mpids: words(mpids), notify: words(notify) });
    go("risk", { name: added.group });
  };

  const reset = button("Reset group", change("reset"), { title: "Lift the block, clear the counts" });
  const removal = button("Remove group", async () => void (await remove(path())));
  const [groups, metrics] = [panel("Risk groups"), panel("Metrics", reset, removal)];
  const newMetric = formPanel(
    "Add a metric",
    form(
      [
        input("Metric", "name", "", { required: true }),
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
        input("Group", "group", "", { required: true }),
        input("MPIDs", "mpids", "", { required: true, placeholder: "FRMA FRMB" }),
        input("Notices to", "notify", "", { placeholder: "FIX sessions" }),
        number("Status every, ms", "pulse_ms", "", { placeholder: "never" }),
      ],
      [["Add group", addGroup]],
    ),
  );

  function show(all, params) {
    const chosen = all.find((g) => g.group === params.name) ?? all[0];
    name = chosen?.group ?? null;
    const choose = (g) => choosable(g === chosen, () => go("risk", { name: g.group }));
    const off = "The Risk Protection Monitor is off. Add a group, and then a metric.";
    patch(groups.body, table(GROUPS, all, off, choose));
    patch(metrics.body, table(columns, chosen?.metrics ?? [], "This group has no metrics."));
    for (const note of [metrics.note, newMetric.note]) patch(note, h("b", name));
    metrics.hidden = newMetric.hidden = !chosen;
    removal.hidden = Boolean(chosen?.listed);
  }

  const element = h(
    ".split",
    h(".column.lead", groups, metrics),
    h(".column.top", newMetric, newGroup),
  );
  return { element, load: () => get("risk"), show };
}
