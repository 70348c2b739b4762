// One question with one answer, in a modal dialog.

import { h, problem as problemText } from "./dom.js";

/** What was typed, or null if the person cancelled. */
export function ask({ title, text, problem, label, input = {}, action }) {
  const box = h("input", { dir: "auto", ...input });
  const cancel = h("button", { type: "button", onclick: () => dialog.close() }, "Cancel");
  const submit = (event) => {
    event.preventDefault();
    dialog.close("yes");
  };
  const dialog = h(
    "dialog",
    { "aria-label": title },
    h(
      "form",
      { onsubmit: submit },
      h("h2", {}, title),
      h("p", {}, text),
      problem && problemText(problem),
      h("label", { class: "field" }, label, box),
      h("div", { class: "actions" }, h("button", { class: "primary" }, action), cancel),
    ),
  );
  document.body.appendChild(dialog).showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue ? box.value : null);
    };
  });
}
