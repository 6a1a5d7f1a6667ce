// Findings: what was refused and why, and what MIAX would have refused.
import { find, get, remove } from "../api.js";
import { h, patch } from "../dom.js";
import { button, confirmed, filterBar } from "../forms.js";
import {
  choosable,
  count,
  dim,
  empty,
  facts,
  pages,
  panel,
  tab,
  table,
  tag,
  wallClock,
} from "../parts.js";
import { address, changed, go } from "../route.js";

const KINDS = Object.entries({ "": "All", refused: "Refused", warning: "Warnings" });
const WORDS = { refused: "refusals", warning: "warnings" };
const kind = (finding) => tag(finding.kind, finding.kind === "warning" ? "warn" : "bad");

const COLUMNS = [
  ["Time", (f) => wallClock(f.time), "dim"],
  ["Member", (f) => h("b", f.member || "?"), "wraps"],
  ["Kind", kind],
  ["About", (f) => f.topic, "dim"],
  ["Times", (f) => count(f.count), "number"],
  ["Cause", (f) => f.cause, "wraps"],
];
const TALLIES = [
  ["Member", (t) => h("b", t.member || "?"), "wraps"],
  ["Refused", (t) => t.refused || dim("–"), "number"],
  ["Warnings", (t) => t.warnings || dim("–"), "number"],
];

function details(finding) {
  if (!finding) return empty("Choose a finding to see its message, and what to do.");
  return [
    facts([
      ["Member", finding.member],
      ["Times", count(finding.count)],
      ["First", wallClock(finding.first_time)],
      ["Latest", wallClock(finding.time)],
    ]),
    h("p.prose", h("b", finding.cause)),
    h("p.prose", finding.advice),
    finding.message && h("p.raw", finding.message),
  ];
}

export function findingsView() {
  let shown = {};
  const clear = button("Clear", async () => {
    const which = shown;
    const what = `${WORDS[which.kind] ?? "findings"} of ${which.member ?? "every member"}`;
    if (await confirmed(`Forget the ${what}?`, "They cannot be brought back.", "Clear")) {
      await remove("findings", which);
    }
  });
  const [filter, paged] = [
    filterBar("findings", { member: "Member" }, ["kind"]),
    pages("offset", 200),
  ];
  const list = panel("Findings", filter, clear);
  const [members, detail] = [panel("By member"), panel("What to do")];

  async function load({ member, kind }) {
    const findings = await find("findings", { member, kind, ...paged.query() });
    return findings.missing ? findings : [findings, await get("findings/members")];
  }

  function show([findings, tallies], params) {
    shown = { member: params.member, kind: params.kind };
    const chosen = params.id ? findings.find((f) => String(f.id) === params.id) : findings[0];
    const choose = (f) =>
      choosable(f.id, f === chosen, () => (location.hash = changed({ id: f.id })));
    const chooseMember = ({ member }) =>
      choosable(`of ${member}`, member === params.member, () =>
        go("findings", { ...shown, member }),
      );
    const choice = ([key, label]) =>
      tab(address("findings", { ...shown, kind: key }), key === (params.kind ?? ""), label);
    const none = params.member || params.kind ? "No finding matches." : "Nothing has been refused.";
    filter.follow(params);
    patch(list.note, h("nav.tabs", KINDS.map(choice)), paged.links(findings));
    patch(list.body, table(COLUMNS, paged.rows(findings), none, choose));
    members.hidden = !tallies.length;
    patch(members.body, table(TALLIES, tallies, "", chooseMember));
    patch(detail.note, chosen && kind(chosen));
    patch(detail.body, details(chosen));
  }

  const element = h(".split", h(".column", list), h(".column.lead", members, detail));
  return { element, load, show };
}
