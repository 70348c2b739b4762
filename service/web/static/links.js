// Addresses of the page's own views, and of reports.

import { address, reportPath } from "./api.js";
import { storedKey } from "./key.js";
import { h } from "./parts/dom.js";

export const viewLink = (name, view, version) =>
  `#/models/${encodeURIComponent(name)}/${view}${version ? `/${version}` : ""}`;

export function currentPlace() {
  const [, area, name, view, version] = location.hash.split("/");
  try {
    return { area, name: name && decodeURIComponent(name), view, version: Number(version) || undefined };
  } catch {
    return {};
  }
}

export function reportLink(name, version, text, attributes = {}) {
  const viewer = `static/report.html#${new URLSearchParams({ name, version })}`;
  // Only a tab that knows its opener inherits the key.
  const link = storedKey()
    ? { href: address(viewer), rel: "opener" }
    : { href: address(reportPath(name, version)) };
  return h("a", { ...link, target: "_blank", ...attributes }, text);
}
