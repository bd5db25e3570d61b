// While a job runs or is about to, keep the jobs page up to date.

import { addLocalTimes } from "./page.js";

const EVERY_MS = 3000;

while (document.querySelector("[data-busy]")) {
  await new Promise((resolve) => setTimeout(resolve, EVERY_MS));
  const parts = [...document.querySelectorAll("[data-live]")];
  if (document.hidden || parts.some((part) => part.contains(document.activeElement))) continue;
  const response = await fetch(location.href).catch(() => null);
  if (!response) continue;
  if (!response.ok) break;
  const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
  for (const part of parts) part.replaceWith(fresh.getElementById(part.id));
  addLocalTimes(document);
}
