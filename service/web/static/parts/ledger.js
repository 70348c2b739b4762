// How a file was read: its totals, and every row that was changed or left out.

import { h, more, named, note, prose } from "./dom.js";
import { count, exact, words } from "./format.js";
import { table } from "./table.js";

const SHAPES = {
  times_between_failures: "a table of times between failures",
  start_stop: "rows with a starting and a stopping age",
  cumulative_ages: "a table of ages at failure",
  event_log: "a log of dated events",
  daily_log: "a daily log",
};

/** Each tile is [label, value, remark]. */
export const tiles = (entries) =>
  h(
    "dl",
    { class: "tiles" },
    entries
      .filter(Boolean)
      .map(([label, value, remark]) =>
        h("div", {}, h("dt", {}, label), h("dd", {}, value, remark && h("small", {}, remark))),
      ),
  );

export function ledger(data) {
  const totals = [
    ["Rows", data.rows],
    ["Failures", data.failures],
    ["Machines", data.assets],
    ["Merged", data.merged],
    ["Left out", data.left_out],
  ];
  const columns = [
    ["Row", (change) => [change.source && [named(change.source), ", "], change.row]],
    ["What happened", (change) => words(change.action)],
    ["Why", (change) => prose(change.detail)],
  ];
  const rules = data.rules.map(({ rule, action, rows }) =>
    h("li", {}, `${words(rule)}: ${count(rows, "row")} ${words(action).toLowerCase()}`),
  );
  return [
    note(`Read as ${SHAPES[data.shape] ?? data.shape}, with times in `, named(data.time_unit), "."),
    tiles(totals.map(([label, value]) => [label, exact(value)])),
    data.changes.length
      ? [h("ul", {}, rules), more("The ledger, row by row", table("Ledger", columns, data.changes))]
      : h("p", {}, "No row was changed or left out."),
  ];
}
