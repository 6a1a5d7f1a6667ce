// The operator's ticket: staging, house orders and quotes, and the away exchanges.

import { post } from "../api.js";
import { h } from "../dom.js";
import { form, input, number, select } from "../forms.js";
import { orderLink, panel, short } from "../parts.js";
import { stockForm } from "./stock.js";

const SIDES = ["buy", "sell"];
const TIMES_IN_FORCE = ["day", "gtc", "ioc", "fok", "opg", "aoc", "day, cAOA"];
const ORIGINS = ["firm", "customer", "professional", "broker", "mm", "away-mm"];

const named = (label, name, span) => input(label, name, "", { span, required: true });

function stageForm() {
  const stage =
    (what) =>
    async ({ steps, ...body }) => {
      const auction = await post(`stage/${what}`, what === "clep" ? { ...body, steps } : body);
      const { title, instrument, price, order_id: id } = auction;
      return [`${title} in ${short(instrument)} at ${price}, by order `, orderLink(id)];
    };
  return form(
    [
      named("Class, series or strategy", "instrument", 4),
      select("Side", "side", SIDES),
      number("Size", "quantity", 10),
      number("cLEP steps", "steps", 3),
    ],
    [
      ["Stage cLEP", stage("clep"), "Replaces the house's quotes and orders in the legs"],
      ["Complex Auction", stage("auction"), "Enters a cAOA order"],
      [
        "Opening imbalance",
        stage("imbalance"),
        "Halts and resumes the class, if the series is open",
      ],
    ],
  );
}

function orderForm() {
  const enter = async ({ price = null, time_in_force: chosen, ...body }) => {
    const [time_in_force, auction] = chosen.split(",");
    const story = await post("orders", {
      ...body,
      price,
      time_in_force,
      auction_on_arrival: Boolean(auction),
    });
    return ["Order ", orderLink(story.order.order_id), `: ${story.status}, ${story.filled} filled`];
  };
  return form(
    [
      named("Series or strategy", "instrument", 3),
      select("Origin", "origin", ORIGINS),
      select("Side", "side", SIDES),
      number("Size", "quantity", 10),
      input("Price", "price", "", { placeholder: "market" }),
      select("Time in force", "time_in_force", TIMES_IN_FORCE),
      number("Answers event", "event_id"),
    ],
    [["Enter house order", enter]],
  );
}

function quoteForm(path, owner, label) {
  const send = async (body) => `${short((await post(path, body)).name)}: the quote is set`;
  return form(
    [
      named("Series", "series", 3),
      owner,
      number("Bid size", "bid_size", 10),
      input("Bid", "bid", "", { placeholder: "none" }),
      input("Offer", "offer", "", { placeholder: "none" }),
      number("Offer size", "offer_size", 10),
    ],
    [[label, send, "With no bid and no offer, the quote is removed"]],
  );
}

function fillsForm() {
  const send = async (body) => {
    const set = await post("away/fills", body);
    return `${set.exchange} fills ${set.fill_percent}% after ${set.delay_ms} ms`;
  };
  return form(
    [
      input("Away exchange", "exchange", "AWAY", { span: 2 }),
      number("Delay, ms", "delay_ms", 0),
      number("Fills, %", "fill_percent", 100),
    ],
    [["Set how it fills", send]],
  );
}

export function ticket(symbol) {
  const forms = {
    Stage: stageForm(),
    Order: orderForm(),
    Quote: quoteForm(
      "quotes",
      input("Market maker", "mpid", "", { placeholder: "the PLMM" }),
      "Set house quote",
    ),
    Away: quoteForm("away/quotes", input("Exchange", "exchange", "AWAY"), "Set away quote"),
    Routing: fillsForm(),
    Stock: stockForm(symbol),
  };
  const buttons = Object.keys(forms).map((name) =>
    h("button.tab", { onclick: () => turnTo(name) }, name),
  );
  const element = panel("Ticket", h("nav.tabs", buttons));
  element.body.append(...Object.values(forms));

  function turnTo(name) {
    for (const button of buttons) {
      button.ariaCurrent = button.textContent === name ? "true" : null;
      forms[button.textContent].hidden = button.textContent !== name;
    }
  }

  let followed = null;
  /** Fill in the instrument when the user chooses another, and at no other time. */
  function follow(shown, chosen, status) {
    if (followed === location.hash) return;
    if (followed === null) turnTo(status.complex_orders ? "Stage" : "Order");
    followed = location.hash;
    forms.Stage.elements.instrument.value = chosen && shown ? shown.name : symbol();
    if (!shown) return;
    forms.Order.elements.instrument.value = shown.name;
    if (shown.product_id)
      forms.Quote.elements.series.value = forms.Away.elements.series.value = shown.name;
  }

  return { element, follow };
}
