// The one search: its box in the header, and the list for a name that means several things.
import { find, get } from "../api.js";
import { h, patch } from "../dom.js";
import { act } from "../forms.js";
import { addressOf, instrument, panel, table, tag } from "../parts.js";
import { address } from "../route.js";

const PLACES = {
  class: (name) => address("market", { class: name }),
  series: addressOf,
  strategy: addressOf,
  order: (id) => address("order", { id }),
  trade: (id) => address("trades", { id, before: Number(id) + 1 }),
  auction: (id) => address("auction", { id }),
  session: (name) => address("sessions", { name }),
  username: (name) => address("express", { name }),
  mpid: (member) => address("orders", { member }),
  risk: (name) => address("risk", { name }),
};
const placeOf = ({ kind, name }) => PLACES[kind](name);

const COLUMNS = [
  ["Kind", (match) => tag(match.kind)],
  ["Name", (match) => h("a", { href: placeOf(match) }, instrument(match.name)), "wraps"],
  ["", (match) => match.detail, "wraps"],
];

export function searchBox() {
  const box = h("input", {
    type: "search",
    placeholder: "Find anything  /",
    "aria-label": "Find anything",
    title: "A class, series, strategy, order, trade, auction, member or MPID: its name or its id",
    autocomplete: "off",
    spellcheck: "false",
  });
  async function open(text) {
    const matches = await get("search", { text });
    location.hash = matches.length === 1 ? placeOf(matches[0]) : address("search", { text });
    if (box.value.trim() === text) box.value = "";
  }
  const onsubmit = (event) => {
    event.preventDefault();
    if (box.value.trim()) act(() => open(box.value.trim()));
  };
  document.addEventListener("keydown", (event) => {
    if (event.key !== "/" || event.target.matches("input")) return;
    event.preventDefault();
    box.focus();
  });
  return h("form", { role: "search", onsubmit }, box);
}

export function searchView() {
  const list = panel("Matches");
  function show(matches, { text }) {
    patch(list.note, h("b", text));
    patch(
      list.body,
      table(COLUMNS, matches, "", (match) => ({ key: placeOf(match) })),
    );
  }
  return {
    element: h(".split.alone", h(".column", list)),
    load: ({ text }) => find("search", { text }),
    show,
  };
}
