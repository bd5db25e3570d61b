// A frame that can keep no cookie sends people to a tab. If the LMS was asking for a new assignment, it expects the
// answer in this frame, so the frame asks our server until the instructor has saved.

const EVERY_MS = 2000;
const form = document.getElementById("collect");
const proven = document.getElementById("proven");

async function ask() {
  const body = new URLSearchParams(new FormData(form));
  body.set("asking", "1");
  let answer = "later";
  try {
    ({ answer } = await (await fetch(form.action, { method: "POST", body })).json());
  } catch {
    // The connection may come back.
  }
  if (answer === "ready") form.submit();
  else if (answer === "later") setTimeout(ask, EVERY_MS);
}

let started = false;
function start() {
  if (started) return;
  started = true;
  form.elements.proof.value ||= proven?.elements.proof.value ?? "";
  setTimeout(ask, EVERY_MS);
}

for (const event of ["click", "auxclick", "contextmenu"]) document.getElementById("again").addEventListener(event, start);
proven?.addEventListener("submit", start);
