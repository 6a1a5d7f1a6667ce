// The day's positions, and their export with the executions.
import { download, find } from "../api.js";
import { h, patch } from "../dom.js";
import { button, filterBar } from "../forms.js";
import { count, dim, instrumentLink, pages, panel, table } from "../parts.js";

const COLUMNS = [
  ["Member", (p) => (p.member ? h("b", p.member) : dim("house")), "wraps"],
  ["Account", (p) => p.account || dim("–"), "wraps"],
  ["Instrument", (p) => instrumentLink(p.instrument), "wraps"],
  ["Bought", (p) => count(p.bought), "number"],
  ["Sold", (p) => count(p.sold), "number"],
  ["Net", (p) => h("b", p.net > 0 ? `+${count(p.net)}` : count(p.net)), "number"],
];

export function positionsView() {
  const [filter, paged] = [filterBar("positions", { member: "Member" }), pages("offset", 200)];
  const save = (label, name, query) =>
    button(label, async () => {
      const member = filter.elements.member.value.trim();
      await download(name, { member, ...query });
      return `Saved ${name}, of ${member || "every member"}`;
    });
  const exports = h(
    ".group",
    save("Positions CSV", "positions.csv", { by_account: true }),
    save("Executions CSV", "executions.csv"),
  );
  const list = panel("Positions", filter, exports);

  const load = ({ member }) => find("positions", { member, by_account: true, ...paged.query() });

  function show(positions, params) {
    const none = params.member ? "No position matches." : "No positions today.";
    const keyed = (p) => ({ key: [p.member, p.account, p.instrument].join("\n") });
    filter.follow(params);
    patch(list.note, "today’s, after busts and corrections", paged.links(positions));
    patch(list.body, table(COLUMNS, paged.rows(positions), none, keyed));
  }

  return { element: h(".split.alone", h(".column", list)), load, show };
}
