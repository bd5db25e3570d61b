// Keeps a claim alive while its holder is at work.

const RENEW_MS = 5 * 60 * 1000;
const claim = document.querySelector("[data-claim]");
let renewedAt = Date.now();

function renew() {
  if (!claim || Date.now() - renewedAt < RENEW_MS) return;
  renewedAt = Date.now();
  const body = new URLSearchParams(new FormData(claim));
  body.set("action", "renew");
  // A lost claim costs nothing that was typed: the score can still be saved.
  fetch(claim.getAttribute("action"), { method: "POST", body }).catch(() => {});
}

for (const type of ["input", "pointerdown", "scroll"]) addEventListener(type, renew, { capture: true, passive: true });
