// Shows a report on a server with keys, where a plain link could not send one.

import { reportPath, send } from "./api.js";
import { h } from "./parts/dom.js";

const wanted = new URLSearchParams(location.hash.slice(1));
try {
  const response = await send(reportPath(wanted.get("name"), Number(wanted.get("version"))));
  document.body.append(h("iframe", { sandbox: "", title: "Report", srcdoc: await response.text() }));
} catch (error) {
  document.body.append(h("p", { role: "alert" }, error.message));
}
