// What every page does: local times, confirmations, no double submits, and focus on errors.

// Day before month, as in the server's English dates beside it.
const language = document.documentElement.lang.replace(/^en$/, "en-GB");

const sameClock = (moment, zone) => {
  const clock = (timeZone) => moment.toLocaleString("en", { timeZone });
  return clock(zone) === clock(undefined);
};

/** Adds the viewer's own time to each time that the server gave in another zone. */
export function addLocalTimes(root) {
  for (const time of root.querySelectorAll("time[data-zone]")) {
    const moment = new Date(time.dateTime);
    try {
      if (sameClock(moment, time.dataset.zone)) continue;
    } catch {
      // A browser that does not know the zone can still give its own time.
    }
    const local = moment.toLocaleString(language, {
      weekday: "short", day: "numeric", month: "short", hour: "2-digit", minute: "2-digit", hourCycle: "h23",
      timeZoneName: "short",
    });
    const note = Object.assign(document.createElement("span"), { className: "muted" });
    note.textContent = ` ${time.dataset.local.replace("{time}", local)}`;
    time.after(note);
    delete time.dataset.zone;
  }
}

// A form that answers with a download never leaves the page, so the guard must lift by itself.
const BUSY_MS = 4000;

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (event.defaultPrevented || form.getAttribute("method")?.toLowerCase() !== "post") return;
  const question = event.submitter?.dataset.confirm ?? form.dataset.confirm;
  if (form.ariaBusy === "true" || (question && !confirm(question))) {
    event.preventDefault();
    return;
  }
  form.ariaBusy = "true";
  setTimeout(() => form.removeAttribute("aria-busy"), BUSY_MS);
});

addEventListener("pageshow", () => {
  for (const form of document.querySelectorAll("form[aria-busy]")) form.removeAttribute("aria-busy");
});

addLocalTimes(document);
for (const element of document.querySelectorAll("[data-needs-script]")) element.hidden = false;
for (const element of document.querySelectorAll("[data-without-script]")) element.hidden = true;
for (const field of document.querySelectorAll("details .field.invalid")) field.closest("details").open = true;
document.querySelector("[data-error-summary]")?.focus();
