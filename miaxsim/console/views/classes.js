// Choosing a class or a series: a search box, and tabs for a few classes.

import { get, segment } from "../api.js";
import { h, patch } from "../dom.js";
import { act } from "../forms.js";
import { count, tab, tag } from "../parts.js";
import { address, go } from "../route.js";

const MOST_TABS = 4;

export function classPicker() {
  const choices = h("datalist", { id: "classes" });
  const box = h("input", {
    type: "search",
    list: "classes",
    "aria-label": "Find a class or series",
    title: "A class, a series such as SPY 450C, or its OSI symbol. Press / to get here",
    autocomplete: "off",
    spellcheck: "false",
  });
  const [search, nav] = [h("form", box, choices), h("nav.tabs", { "aria-label": "Classes" })];
  let symbols = [];
  let visited = [];

  async function open(text) {
    if (/^\w{1,6}$/.test(text)) {
      const named = text.toUpperCase();
      const symbol = symbols.includes(named) ? named : symbols.find((s) => s.startsWith(named));
      if (!symbol) throw new Error(`no class starts with ${named}`);
      go("market", { class: symbol });
    } else {
      const { series } = await get(`series/${segment(text)}`, { limit: 1 });
      go("market", { class: series.symbol, expiry: series.expiry, series: series.product_id });
    }
    box.value = "";
  }

  search.onsubmit = (event) => {
    event.preventDefault();
    if (box.value.trim()) act(() => open(box.value.trim()));
  };
  document.addEventListener("keydown", (event) => {
    if (event.key !== "/" || !box.isConnected || event.target.matches("input")) return;
    event.preventDefault();
    box.focus();
  });

  /** The tabs are for the classes that were last shown, and then the first ones. */
  function show(classes, chosen) {
    const listed = classes.map(({ symbol }) => symbol);
    if (listed.join() !== symbols.join()) {
      symbols = listed;
      choices.replaceChildren(...symbols.toSorted().map((value) => h("option", { value })));
      const among = symbols.length > MOST_TABS ? `among ${count(symbols.length)} classes` : "a class or series";
      box.placeholder = `Find ${among}`;
    }
    visited = [...new Set([chosen, ...visited, ...symbols])].slice(0, MOST_TABS);
    const choice = ({ symbol, phase }) =>
      tab(address("market", { class: symbol }), symbol === chosen, symbol, tag(phase));
    patch(nav, classes.filter(({ symbol }) => visited.includes(symbol)).map(choice));
  }

  return { search, tabs: nav, show };
}
