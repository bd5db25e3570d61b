// Enlarges pictures and PDF pages where they stand. A new tab would have no cookie when the page is in an LMS's frame,
// and a dialog could open out of sight in a frame that is as tall as its page.

const STEP = 1.6;
const MOST_STEPS = 3;
// A smaller picture is a symbol in a line of text.
const SMALLEST_PICTURE = 48;

/** Widens or narrows all the pages of a viewer, and keeps `anchor` where it was on the screen. */
function zoom(viewer, change, anchor) {
  const steps = Math.min(Math.max(Number(viewer.dataset.steps ?? 0) + change, 0), MOST_STEPS);
  if (!viewer.matches(".enlarged")) viewer.dataset.width = viewer.querySelector(".canvas").offsetWidth;
  keepInPlace(anchor, () => {
    viewer.dataset.steps = steps;
    viewer.style.setProperty("--width", `${Math.round(viewer.dataset.width * STEP ** steps)}px`);
    viewer.classList.toggle("enlarged", steps > 0);
    viewer.classList.toggle("largest", steps === MOST_STEPS);
  });
  // So that the arrow keys can move a page that is wider than its window.
  for (const pane of viewer.querySelectorAll(".window")) {
    if (steps) pane.tabIndex = 0;
    else pane.removeAttribute("tabindex");
  }
}

function keepInPlace(anchor, change) {
  const before = anchor.getBoundingClientRect().top;
  change();
  const shift = () => anchor.getBoundingClientRect().top - before;
  anchor.closest(".reading")?.scrollBy(0, shift());
  scrollBy(0, shift());
  // In a frame that does not scroll, only this can move the LMS's page.
  anchor.scrollIntoView({ block: "nearest", inline: "nearest" });
}

/** A picture in a document is its own button, and has two sizes. */
function togglePicture(picture) {
  const viewer = picture.closest(".enlarged");
  const width = Math.max(picture.offsetWidth * STEP, Math.min(picture.naturalWidth, picture.offsetWidth * STEP ** 2));
  keepInPlace(picture, () => {
    if (viewer) return viewer.replaceWith(picture);
    const [outer, pane, canvas] = ["enlarged", "window", "canvas"].map((className) =>
      Object.assign(document.createElement("span"), { className }));
    outer.style.setProperty("--width", `${Math.round(width)}px`);
    picture.replaceWith(outer);
    outer.appendChild(pane).appendChild(canvas).append(picture);
  });
  picture.ariaPressed = String(!viewer);
  picture.focus({ preventScroll: true });
}

function markPictures() {
  for (const picture of document.querySelectorAll(".file .prose img:not([role], a img)")) {
    if (Number(picture.getAttribute("width") ?? SMALLEST_PICTURE) < SMALLEST_PICTURE) continue;
    const label = `${picture.closest(".file").dataset.enlargeLabel}: ${picture.alt}`;
    Object.assign(picture, { role: "button", tabIndex: 0, ariaPressed: "false", ariaLabel: label });
  }
}

document.addEventListener("click", ({ target }) => {
  const viewer = target.closest(".viewer");
  const button = target.closest("[data-zoom]");
  if (target.matches(".file .prose img[role='button']")) togglePicture(target);
  else if (button) {
    zoom(viewer, Number(button.dataset.zoom), button.parentElement);
    // "Smaller" has just gone out of sight.
    if (!viewer.matches(".enlarged")) button.parentElement.querySelector("button").focus();
  } else if (target.matches(".image .canvas > img")) zoom(viewer, viewer.matches(".largest") ? -MOST_STEPS : 1, target);
});

document.addEventListener("keydown", (event) => {
  const { target, key } = event;
  const enlarged = target.closest(".enlarged");
  if (target.matches(".file .prose img[role='button']")) {
    if (key !== "Enter" && key !== " " && !(key === "Escape" && enlarged)) return;
    event.preventDefault();
    togglePicture(target);
  } else if (key === "Escape" && enlarged) {
    const buttons = target.closest(".zoom") ?? target.closest(".window").previousElementSibling;
    zoom(enlarged, -MOST_STEPS, buttons);
    buttons.querySelector("button").focus();
  }
});

// The hand-in page puts its preview in later.
new MutationObserver(markPictures).observe(document.body, { childList: true, subtree: true });
markPictures();
