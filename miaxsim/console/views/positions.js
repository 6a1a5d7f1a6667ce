// The day's positions, and their export with the executions.

import { download, get } from "../api.js";
import { h, patch } from "../dom.js";
import { form, input } from "../forms.js";
import { count, dim, formPanel, hint, instrument, panel, table } from "../parts.js";
import { go } from "../route.js";

const MOST = 200;

const COLUMNS = [
  ["Member", (p) => (p.member ? h("b", p.member) : dim("house"))],
  ["Account", (p) => p.account || dim("–")],
  ["Instrument", (p) => instrument(p.instrument), "wraps fills"],
  ["Bought", (p) => count(p.bought), "number"],
  ["Sold", (p) => count(p.sold), "number"],
  ["Net", (p) => h("b", p.net > 0 ? `+${count(p.net)}` : count(p.net)), "number"],
];

export function positionsView() {
  const list = panel("Positions");
  const save = (name, query) => async (values) => {
    await download(name, { ...values, ...query });
    return `Saved ${name}`;
  };
  const tools = formPanel(
    "Filter and export",
    form(
      [input("Member", "member", "", { span: 4 })],
      [
        ["Show", (values) => go("positions", values)],
        ["Positions CSV", save("positions.csv", { by_account: true })],
        ["Executions CSV", save("executions.csv")],
      ],
    ),
    hint("Today's, after busts and corrections."),
  );
  const load = ({ member }) => get("positions", { member, by_account: true, limit: MOST });
  function show(positions, { member }) {
    const note = [member && `of ${member}`, positions.length === MOST && `the first ${MOST}`];
    patch(list.note, note.filter(Boolean).join(", "));
    patch(list.body, table(COLUMNS, positions, "No positions today."));
  }
  return { element: h(".split.lists", h(".column", list), h(".column.top", tools)), load, show };
}
