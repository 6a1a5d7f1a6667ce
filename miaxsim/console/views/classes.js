// Choosing a class: tabs for a few, and a list of them all.
import { h, patch } from "../dom.js";
import { count, tab, tag } from "../parts.js";
import { address, go } from "../route.js";

const MOST_TABS = 3;

export function classPicker() {
  const all = h("select", { "aria-label": "Every class" });
  const nav = h("nav.tabs", { "aria-label": "Classes" });
  let symbols = [];
  let visited = [];

  all.onchange = () => {
    go("market", { class: all.value });
    all.selectedIndex = 0;
  };

  /** The tabs are for the classes that were last shown, and then the first ones. */
  function show(classes, chosen) {
    const listed = classes.map(({ symbol }) => symbol);
    if (listed.join() !== symbols.join()) {
      symbols = listed;
      const heading = h("option", { hidden: true }, `${count(symbols.length)} classes`);
      all.replaceChildren(heading, ...symbols.toSorted().map((symbol) => h("option", symbol)));
      all.hidden = symbols.length <= MOST_TABS;
    }
    visited = [...new Set([chosen, ...visited, ...symbols])].slice(0, MOST_TABS);
    const choice = ({ symbol, phase }) => {
      const isSaid = symbol === chosen || phase !== "trading";
      return tab(
        address("market", { class: symbol }),
        symbol === chosen,
        symbol,
        isSaid && tag(phase),
      );
    };
    patch(nav, classes.filter(({ symbol }) => visited.includes(symbol)).map(choice));
  }

  return { elements: [all, nav], show };
}
