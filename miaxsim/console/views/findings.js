// Findings: what was refused and why, and what MIAX would have refused.

import { get, remove } from "../api.js";
import { h, patch } from "../dom.js";
import { button } from "../forms.js";
import { choosable, clock, count, dim, empty, facts, panel, tab, table, tag } from "../parts.js";
import { address, go } from "../route.js";

const KINDS = Object.entries({ "": "All", refused: "Refused", warning: "Warnings" });
const kind = (finding) => tag(finding.kind, finding.kind === "warning" ? "warn" : "bad");

const COLUMNS = [
  ["Time", (f) => clock(f.time), "dim"],
  ["Member", (f) => h("b", f.member || "?")],
  ["Kind", kind],
  ["About", (f) => f.topic, "dim"],
  ["Times", (f) => count(f.count), "number"],
  ["Cause", (f) => f.cause, "wide wraps"],
];

function details(finding) {
  if (!finding) return empty("Choose a finding to see its message, and what to do.");
  return [
    facts([
      ["Member", finding.member],
      ["Times", count(finding.count)],
      ["First", clock(finding.first_time)],
      ["Latest", clock(finding.time)],
    ]),
    h("p.prose", h("b", finding.cause)),
    h("p.prose", finding.advice),
    finding.message && h("p.raw", finding.message),
  ];
}

export function findingsView() {
  const filters = h("nav.tabs");
  const clear = button("Clear", async () => void (await remove("findings")));
  const [list, detail] = [panel("Findings", filters, clear), panel("What to do")];

  const load = ({ member, kind }) => get("findings", { member, kind, limit: 200 });

  function show(findings, params) {
    const chosen = findings.find((f) => String(f.id) === params.id) ?? findings[0];
    const choose = (f) => choosable(f === chosen, () => go("findings", { ...params, id: f.id }));
    const to = (key) => address("findings", { member: params.member, kind: key });
    const choice = ([key, label]) => tab(to(key), key === (params.kind ?? ""), label);
    patch(filters, KINDS.map(choice));
    patch(list.note, params.member && [dim("of "), h("b", params.member)]);
    patch(list.body, table(COLUMNS, findings, "Nothing has been refused.", choose));
    patch(detail.note, chosen && kind(chosen));
    patch(detail.body, details(chosen));
  }

  const element = h(".split.findings", h(".column.lead", list), h(".column", detail));
  return { element, load, show };
}
