// Keeps the hand-in page's preview, word count and warning about names in step with the draft.
// The server makes all three, so the count shown is the one that handing in checks.

import { form, post } from "./draft-request.js";

const PAUSE_MS = 600;
const LONGEST_STALE_MS = 4000;
const RETRY_MS = 10_000;

const preview = document.getElementById("preview");
const trouble = preview.querySelector("[data-preview-trouble]");
const length = form.querySelector("[data-length]");

const stale = new Set();
let timer, staleSince, released;
let underWay = false;

function show(part, reply) {
  preview.querySelector(`[data-preview=${part}]`).innerHTML = reply.html;
  preview.querySelector(`[data-names=${part}]`).innerHTML = reply.names;
  preview.querySelector("[data-name-badge]").hidden = !preview.querySelector("[data-own-name]");
  if (part === "text") length.innerHTML = reply.length;
}

/** One request at a time, so that an older answer never overwrites a newer one. */
async function update() {
  clearTimeout(timer);
  timer = staleSince = undefined;
  if (underWay || !stale.size) return;
  underWay = true;
  let failure = "";
  for (const part of [...stale]) {
    stale.delete(part);
    const reply = await post(form.dataset.render, { only: part, text: part === "text" ? form.elements.text.value : "" });
    await released;
    if (reply && !reply.error) show(part, reply);
    else {
      stale.add(part);
      failure = `${form.dataset.stale} ${reply?.error ?? ""}`;
      if (part === "text") length.textContent = form.dataset.stale;
    }
  }
  if (trouble.textContent !== failure) trouble.textContent = failure;
  trouble.hidden = !failure;
  underWay = false;
  if (stale.size) timer ??= setTimeout(update, failure ? RETRY_MS : 0);
}

export function filesChanged() {
  stale.add("files");
  update();
}

function textChanged() {
  stale.add("text");
  staleSince ??= Date.now();
  clearTimeout(timer);
  timer = setTimeout(update, Math.min(PAUSE_MS, staleSince + LONGEST_STALE_MS - Date.now()));
}

form.addEventListener("input", ({ target }) => target.type !== "file" && textChanged());
// A redraw would move the button from under a press, and the click would be lost.
preview.querySelector("button[value=hand_in]").addEventListener("pointerdown", () => {
  released = new Promise((resolve) => {
    for (const type of ["pointerup", "pointercancel"]) addEventListener(type, () => setTimeout(resolve), { once: true });
    setTimeout(resolve, LONGEST_STALE_MS);
  });
});
addEventListener("online", update);
// Autosave may already have put back text that was kept on this device.
if (form.elements.text.value !== form.elements.text.defaultValue) textChanged();
