// Shows a report on a server with keys, where a plain link could not send one.

import { reportPath, send } from "./api.js";
import { h } from "./parts/dom.js";

const wanted = new URLSearchParams(location.hash.slice(1));
try {
  const response = await send(reportPath(wanted.get("name"), Number(wanted.get("version"))));
  // Its links to its own sections need an address and an origin. No script may run in it.
  const src = URL.createObjectURL(await response.blob());
  document.body.append(h("iframe", { sandbox: "allow-same-origin", title: "Report", src }));
} catch (error) {
  document.body.append(h("p", { role: "alert" }, error.message));
}
