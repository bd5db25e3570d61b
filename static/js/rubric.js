// Scoring from the keyboard, and the running total. The server alone decides whether a mark is valid.

import { readNumber } from "./numbers.js";

const rubric = document.querySelector("[data-rubric]");
const form = rubric.closest("form");
const typedNumber = (field) => readNumber(field.value);

function pointsOf(criterion) {
  const field = criterion.querySelector("[data-top]");
  if (!field) return Number(criterion.querySelector(":checked")?.dataset.points);
  const points = typedNumber(field);
  return points >= 0 && points <= Number(field.dataset.top) ? points : NaN;
}

function showTotal() {
  const total = [...rubric.querySelectorAll(".criterion")].map(pointsOf).reduce((sum, points) => sum + points);
  const text = Number.isNaN(total) ? "–" : total.toLocaleString(document.documentElement.lang);
  const output = rubric.querySelector("[data-total]");
  if (output.value !== text) output.value = text;
}

function step(field, direction) {
  const moved = (typedNumber(field) || 0) + direction * Number(field.dataset.step);
  field.value = Number(Math.min(Math.max(moved, 0), Number(field.dataset.top)).toFixed(6));
  field.dispatchEvent(new Event("input", { bubbles: true }));
}

rubric.addEventListener("keydown", (event) => {
  const field = event.target;
  const modified = event.ctrlKey || event.metaKey || event.altKey;
  if (event.key === "Enter" && modified) {
    form?.requestSubmit();
  } else if (modified || !field.matches("input")) {
    return;
  } else if (event.key === "Enter") {
    field.closest(".criterion").querySelector("textarea").focus();
  } else if (field.type === "radio" && /^[1-9]$/.test(event.key)) {
    const level = field.closest("fieldset").querySelectorAll("input")[event.key - 1];
    level?.focus();
    level?.click();
  } else if (field.dataset.top && ["ArrowUp", "ArrowDown"].includes(event.key)) {
    step(field, event.key === "ArrowUp" ? 1 : -1);
  } else {
    return;
  }
  event.preventDefault();
});

(form ?? rubric).addEventListener("input", showTotal);
showTotal();
