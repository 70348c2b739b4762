// The API key: asked for when the server wants one, and kept until the tab closes.

import { ask } from "./parts/dialog.js";

const NAME = "hazardline-key";
let asking = null;

export const storedKey = () => sessionStorage.getItem(NAME);
export const forgetKey = () => sessionStorage.removeItem(NAME);

/** Whether a key was given. Requests that wait together share one question. */
export function askForKey(refusal) {
  asking ??= ask({
    title: "This server needs a key",
    text: "Whoever runs Hazardline at your site has it. It is kept in this tab only.",
    problem: refusal,
    label: "API key",
    input: { type: "password", required: true, pattern: "\\s*[!-~]+\\s*", autocomplete: "off" },
    action: "Use this key",
  }).then((key) => {
    asking = null;
    if (key) sessionStorage.setItem(NAME, key.trim());
    return Boolean(key);
  });
  return asking;
}
