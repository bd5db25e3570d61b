// Keeps each [data-live] part of the page current: often while a job runs, seldom otherwise.

import { addLocalTimes } from "./page.js";

const BUSY_MS = 3000;
const IDLE_MS = 60000;
const shown = new Map();

async function refresh() {
  const response = await fetch(location.href);
  if (!response.ok) throw new Error(response.statusText);
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  for (const part of document.querySelectorAll("[data-live]")) {
    const fresh = page.getElementById(part.id);
    // A form's token is masked afresh in every answer, and is no change.
    const content = fresh?.innerHTML.replaceAll(/name="csrfmiddlewaretoken" value="\w+"/g, "");
    if (!fresh || shown.get(part.id) === content) continue;
    const focused = part.contains(document.activeElement) ? document.activeElement : null;
    // Never from under someone who is typing, or who has found their place by keyboard.
    if (focused?.matches(":focus-visible, select")) continue;
    const opened = [...part.querySelectorAll("details[open][id]")].map((details) => details.id);
    shown.set(part.id, content);
    part.replaceChildren(...fresh.childNodes);
    for (const id of opened) document.getElementById(id)?.setAttribute("open", "");
    addLocalTimes(part);
  }
}

function schedule() {
  setTimeout(async () => {
    const notice = document.getElementById("not-live");
    if (!document.hidden) notice.hidden = await refresh().then(() => true, () => false);
    schedule();
  }, document.querySelector("[data-busy]") && document.getElementById("not-live").hidden ? BUSY_MS : IDLE_MS);
}

schedule();
