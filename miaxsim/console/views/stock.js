// The underlying: its market in a line, and the forms that move it.

import { post, segment } from "../api.js";
import { h } from "../dom.js";
import { form, input, number, select } from "../forms.js";
import { dim, tag } from "../parts.js";

const AS_IT_IS = "as it is";
const FLAGS = {
  short_sale_test: "short sale test",
  broker_refuses: "broker refuses",
  moving: "moving",
};

export function stockLine(stock) {
  const market =
    stock.bid || stock.offer ? `${stock.bid ?? "–"} × ${stock.offer ?? "–"}` : stock.price;
  const bands = [stock.lower_band, stock.upper_band];
  return [
    dim(`${stock.symbol} ${stock.index ? "index" : "stock"} `),
    h("b", market),
    bands.some(Boolean) && dim(` bands ${bands.map((band) => band ?? "–").join(" to ")}`),
    stock.state !== "normal" && [" ", tag(stock.state, "bad")],
    Object.entries(FLAGS).map(([key, word]) => stock[key] && [" ", tag(word, "warn")]),
  ];
}

/** `symbol()` is the class that is shown. */
export function stockForm(symbol) {
  const said = (stock) =>
    `${stock.symbol} is ${stock.moving ? "moving from" : "at"} ${stock.price}`;
  const set = async ({ state, short_sale_test: test, broker, ...move }) => {
    const given = (choice, value) => (choice === AS_IT_IS ? undefined : value);
    const body = {
      ...move,
      state: given(state, state),
      short_sale_test: given(test, test === "on"),
      broker_refuses: given(broker, broker === "refuses"),
    };
    return said(await post(`stocks/${segment(symbol())}`, body));
  };
  const stage = (what) => async () => said(await post(`stage/${what}`, { symbol: symbol() }));
  const ofAStock = [
    select("State", "state", [AS_IT_IS, "normal", "limit", "straddle"]),
    select("Short sale test", "short_sale_test", [AS_IT_IS, "on", "off"]),
    select("Broker", "broker", [AS_IT_IS, "fills", "refuses"]),
  ];
  const element = form(
    [
      input("Price", "price", "", { placeholder: AS_IT_IS }),
      number("Volatility, %", "volatility", "", { placeholder: AS_IT_IS, step: "any" }),
      number("Over, ms", "over_ms", "", { placeholder: "at once", span: 2 }),
      ofAStock,
    ],
    [
      ["Set stock", set],
      ["Gap", stage("gap"), "Halts it, and reopens it 10% lower"],
      ["Fast market", stage("fast-market"), "Swings of several percent, for 30 seconds"],
      ["Limit down", stage("limit-state"), "After 15 seconds it pauses for five minutes"],
    ],
  );
  let shown = null;
  /** An index has only a price and a volatility. What was chosen for one class is not another's. */
  function follow(stock) {
    for (const part of [...ofAStock, element.lastChild.lastChild]) part.hidden = stock.index;
    if (stock.symbol !== shown) for (const label of ofAStock) label.control.selectedIndex = 0;
    shown = stock.symbol;
  }
  return Object.assign(element, { follow });
}
