// Asking for spares, and showing them.

import { card, named, note } from "./dom.js";
import { field, numberBox, numberIn } from "./fields.js";
import { exact, number, percent } from "./format.js";
import { table } from "./table.js";

/** The API calls a machine without subsystems `all`. */
export const partName = (name) => (name === "all" ? "The whole machine" : named(name));

export function sparesFields(model) {
  const [lead, level] = [numberBox("lead_time"), numberBox("service_level", 0.95)];
  return {
    nodes: [
      field(`Wait for a spare (${model.time_unit})`, lead, "Fill this in to see what to stock."),
      field("Chance that the stock lasts", level, "0.95 means 95%."),
    ],
    read: () => ({ lead_time: numberIn(lead), service_level: numberIn(level) }),
  };
}

/** `stocks` are [subsystem, spares] pairs. */
export function sparesCard(title, stocks, unit) {
  if (!stocks.length) return null;
  const columns = [
    ["Subsystem", ([name]) => partName(name)],
    ["Keep in stock", ([, spares]) => exact(spares.stock), "figure strong"],
    ["Expected failures", ([, spares]) => number(spares.expected_failures), "figure"],
    ["Chance that it lasts", ([, spares]) => percent(spares.chance_of_enough), "figure"],
  ];
  const wait = `${exact(stocks[0][1].lead_time)} ${unit}`;
  const meaning = `Covers failures during a wait of ${wait}, one part each. Parts for planned services are extra.`;
  return card(title, note(meaning), table(title, columns, stocks));
}
