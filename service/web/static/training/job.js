// Following a training job to its end.

import { ApiError, call } from "../api.js";
import { viewLink } from "../links.js";
import { fill, h, note, problem, prose } from "../parts/dom.js";

const PAUSE = 500;
const pause = () => new Promise((resolve) => setTimeout(resolve, PAUSE));

/** `button` is out of use while a job runs. `onRefusal` may show an error elsewhere, and says if it did. */
export function jobPanel(button, onRefusal = () => false) {
  const node = h("div", { class: "job" });
  const [bar, stage] = [h("progress", { "aria-label": "Training" }), h("p", { role: "status" })];

  function show(text, share) {
    if (stage.textContent !== text) fill(stage, prose(text));
    if (typeof share === "number") bar.value = share;
    else bar.removeAttribute("value");
  }

  async function untilFinished(job) {
    while (!job.finished) {
      show(job.stage ?? "Waiting for its turn", job.share);
      await pause();
      // Jobs outlive a restart of the server, so silence is no reason to give up.
      job = await call(`v1/jobs/${job.id}`).catch((error) => {
        if (error.code && error.code !== "no_answer") throw error;
        return { ...job, stage: "Waiting for the server to answer" };
      });
    }
    if (job.error) throw new ApiError(job.error);
    return job;
  }

  async function follow(start) {
    button.disabled = true;
    fill(node, bar, stage);
    show("Sending");
    try {
      const job = await untilFinished(await start());
      // By number, since another worker may serve the champion before it for a moment longer.
      const href = viewLink(job.name, "findings", job.version);
      fill(node, note(`Version ${job.version} is trained. `, h("a", { href }, "Read its findings")));
      if (node.isConnected) location.hash = href;
    } catch (error) {
      fill(node, !onRefusal(error) && problem(error.message));
    }
    button.disabled = false;
  }

  return { node, follow };
}
