// Asks the LMS for a frame that suits the page. Every page also works if the LMS never listens.

const LOWEST = 470;
// What a browser's bars and an LMS's fixed header take from a window.
const BARS = 140;
const HEADER = 70;
const ROOMY = 600;
const PATIENCE_MS = 300;
// These stay in sight while the page scrolls, which they cannot do in a frame that is taller than the window.
const NEEDS_A_WINDOW = ".reading, .file, .save-bar, [data-autosave], dialog";

/** Moodle's plugin reads only JSON text, Canvas reads either form, and its documentation has the object. */
function tell(message) {
  for (const form of [JSON.stringify(message), message]) parent.postMessage(form, "*");
}

export function askForRoom() {
  if (document.querySelector(NEEDS_A_WINDOW)) askForAWindow();
  else askForTheWholePage();
  showTheTop();
}

function askForAWindow() {
  const ask = (height) => tell({ subject: "lti.frameResize", height: Math.max(LOWEST, Math.floor(height)) });
  const guess = setTimeout(() => ask(outerHeight - BARS - HEADER), PATIENCE_MS);
  addEventListener("message", ({ source, data }) => {
    if (source !== parent || data?.subject !== "lti.fetchWindowSize.response" || !(data.height > 0)) return;
    clearTimeout(guess);
    // If there is room below the LMS's own heading, its page need not scroll at all.
    const below = data.height - data.offset?.top - (data.footer ?? 0);
    ask(below >= ROOMY ? below : data.height - HEADER);
  });
  parent.postMessage(JSON.stringify({ subject: "lti.fetchWindowSize" }), "*");
}

function askForTheWholePage() {
  let asked, frame;
  new ResizeObserver(() => {
    const height = Math.max(LOWEST, Math.ceil(document.body.getBoundingClientRect().height));
    // A page that changes with the frame's height must not answer with yet another height.
    const isEcho = frame !== undefined && frame !== innerHeight;
    frame = innerHeight;
    if (isEcho || height === asked) return;
    asked = height;
    tell({ subject: "lti.frameResize", height });
  }).observe(document.body);
  // Once the page has answered the new height, changes are its own again.
  addEventListener("resize", () => requestAnimationFrame(() => setTimeout(() => (frame = innerHeight))));
  addEventListener("resize", () => document.querySelector(":target")?.scrollIntoView(), { once: true });
}

/** A link far down a tall frame leads to a page whose top has scrolled out of the LMS's window. */
function showTheTop() {
  if (location.hash || !document.referrer.startsWith(`${location.origin}/`)) return;
  const watcher = new IntersectionObserver(([masthead]) => {
    watcher.disconnect();
    if (!masthead.isIntersecting && scrollY === 0) tell({ subject: "lti.scrollToTop" });
  });
  watcher.observe(document.querySelector(".masthead"));
}
