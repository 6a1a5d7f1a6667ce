// The operator's ticket: staging, house orders and quotes, and the away exchanges.

import { post } from "../api.js";
import { h } from "../dom.js";
import { form, input, number, select } from "../forms.js";
import { orderLink, short, tabbedPanel } from "../parts.js";
import { stockForm } from "./stock.js";

const SIDES = ["buy", "sell"];
const TIMES_IN_FORCE = ["day", "gtc", "ioc", "fok", "opg", "aoc", "day, cAOA"];
const ORIGINS = ["firm", "customer", "professional", "broker", "mm", "away-mm"];

const PRICES = ["price", "bid", "offer", "event_id"]; // these belong to one instrument

const named = (label, name, span) => input(label, name, "", { span, required: true });

/**
 * Return the function that offers a form the instrument on show. It goes in unasked only if nothing
 * typed is lost: into a form that is untouched, or one that was sent if the user `chose` it.
 */
function follower(form) {
  const box = form.querySelector("input");
  const use = h("button.use", { type: "button", hidden: true }, "Use the one shown");
  let [state, offered] = ["untouched", null];
  function take() {
    [box.value, state, use.hidden] = [offered, "untouched", true];
    for (const name of PRICES) if (form.elements[name]) form.elements[name].value = "";
  }
  form.append(use);
  use.onclick = take;
  form.addEventListener("input", ({ target }) => {
    if (target === box || PRICES.includes(target.name)) state = "typed";
  });
  form.addEventListener("submit", () => (state = "sent"));
  return (name, chose) => {
    const [isNew, isKept] = [name && name !== offered, box.value && state !== "untouched"];
    offered = name;
    if (isNew && (!isKept || (chose && state === "sent"))) take();
    use.hidden = !name || box.value === name;
  };
}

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
  const send = async (body) => {
    const isSet = [body.bid, body.offer].some((price) => /\d/.test(price ?? ""));
    return `${(await post(path, body)).name}: the quote is ${isSet ? "set" : "removed"}`;
  };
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
  const element = tabbedPanel("Ticket", forms);
  const [stage, order, quote, away] = Object.values(forms).slice(0, 4).map(follower);
  const cAOA = forms.Order.elements.time_in_force.lastChild;

  function follow(shown, chose, stock, status) {
    element.offer((name) => name !== "Stage" || status.complex_orders || status.opening_imbalances);
    cAOA.hidden = !status.complex_orders;
    const name = shown && short(shown.name);
    stage(chose ? name : symbol(), chose);
    order(name, chose);
    for (const offer of [quote, away]) offer(shown?.product_id && name, chose);
    forms.Stock.follow(stock);
  }

  return { element, follow };
}
