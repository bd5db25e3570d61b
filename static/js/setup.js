// The set-up page without reloads. The server still makes every change to the rubric and every forecast.

import { readNumber } from "./numbers.js";

const form = document.getElementById("setup");
const unsaved = form.querySelector("[data-unsaved]");
const zone = form.elements.time_zone;

// Browsers still report these zones by their former names.
const RENAMED = {
  "Asia/Calcutta": "Asia/Kolkata", "Asia/Katmandu": "Asia/Kathmandu", "Asia/Rangoon": "Asia/Yangon",
  "Asia/Saigon": "Asia/Ho_Chi_Minh", "Europe/Kiev": "Europe/Kyiv", "America/Buenos_Aires": "America/Argentina/Buenos_Aires",
};

function showZone() {
  for (const name of form.querySelectorAll("[data-zone-name]")) name.textContent = zone.selectedOptions[0].text;
}

function showTotal() {
  const points = (input) => readNumber(input.value) || 0;
  let total = 0;
  for (const criterion of form.querySelectorAll(".editor")) {
    const isRange = criterion.querySelector("[value=range]").checked;
    total += Math.max(0, ...[...criterion.querySelectorAll(isRange ? ".out_of input" : ".points input")].map(points));
  }
  form.querySelector("[data-total]").value = total.toLocaleString(document.documentElement.lang);
}

async function fetchPart(part, action, signal) {
  const data = new FormData(form);
  data.set("action", action);
  if (action !== "import") data.delete("rubric_file");
  const body = action === "import" ? data : new URLSearchParams(data);
  const headers = { "X-Part": part, Accept: "application/json, text/html" };
  const response = await fetch(location.pathname, { method: "POST", body, headers, signal });
  // A refusal names its cause. Anything else, such as a proxy's page, does not.
  if (!response.ok) throw new Error("refused", { cause: (await response.json()).error });
  return response.text();
}

// "Pass or fail" is for verdicts, and the other starters for marks. An assignment's rubric (a number) could be either.
function followStarter(source) {
  const { model } = form.elements;
  if (model.disabled || Number(source)) return;
  model.value = source === "verdict" ? "verdict" : "quantitative";
  updateForecast();
}

async function editRubric(action) {
  const editor = document.getElementById("rubric");
  if (editor.inert) return;
  const source = form.elements.source?.value;
  // Anything typed while the answer is on its way would be overwritten by it.
  editor.inert = true;
  try {
    editor.outerHTML = await fetchPart("rubric", action);
  } catch (error) {
    editor.inert = false;
    form.elements.rubric_file.value = "";
    editor.querySelector("[data-failure]")?.remove();
    const notice = Object.assign(document.createElement("p"), { className: "notice error", role: "alert", tabIndex: -1 });
    notice.dataset.failure = "";
    notice.textContent = error.cause ?? editor.dataset.offline;
    editor.prepend(notice);
    notice.focus();
    return;
  }
  const fresh = document.getElementById("rubric");
  for (const element of fresh.querySelectorAll("[data-needs-script], [data-without-script]")) element.hidden = !element.hidden;
  document.getElementById(fresh.dataset.focus)?.focus();
  if (action === "use") followStarter(source);
  changed();
}

let waiting, forecasting;
function updateForecast() {
  clearTimeout(waiting);
  forecasting?.abort();
  const { signal } = (forecasting = new AbortController());
  const figures = document.getElementById("forecast");
  waiting = setTimeout(async () => {
    try {
      figures.innerHTML = await fetchPart("forecast", "forecast", signal);
    } catch (error) {
      // Old figures beside new settings would mislead.
      if (!signal.aborted) figures.textContent = error.cause ?? document.getElementById("rubric").dataset.offline;
    }
  }, 250);
}

function changed() {
  unsaved.hidden = false;
  showTotal();
  if (form.elements.model.value === "verdict") updateForecast();
}

form.addEventListener("submit", (event) => {
  const button = event.submitter;
  if (button?.closest("#rubric") && !("download" in button.dataset)) {
    event.preventDefault();
    editRubric(button.value);
  } else {
    submittedAt = Date.now();
    // An export stays on the page, where the guard against double clicks would then block saving.
    if (button?.closest("#rubric")) event.stopPropagation();
  }
});

form.addEventListener("input", ({ target }) => {
  if (target.name === "rubric_file") return target.files.length && editRubric("import");
  if (target === zone) showZone();
  if (!["class_size", "source"].includes(target.name)) changed();
  if (target.closest(".beside") || ["self_paced", "model"].includes(target.name)) updateForecast();
});

form.querySelector("[data-guard]")?.addEventListener("click", ({ target }) => {
  form.elements.guard.value = target.dataset.guard;
  form.elements.guard.dispatchEvent(new Event("input", { bubbles: true }));
});

let submittedAt = 0;
addEventListener("beforeunload", (event) => {
  if (!unsaved.hidden && Date.now() - submittedAt > 1000) event.preventDefault();
});

if ("guessZone" in form.dataset) {
  const own = Intl.DateTimeFormat().resolvedOptions().timeZone;
  const known = new Set([...zone.options].map((option) => option.value));
  zone.value = [RENAMED[own], own, zone.value].find((name) => known.has(name));
}
showZone();
showTotal();
