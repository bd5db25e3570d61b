// Opens our pages in a new tab. A tab has none of the frame's cookies, so it is signed in by a one-time token.

import { collect, hiddenForm } from "./typed.js";

const TIMEOUT_MS = 20_000;
// The server keeps a token for a minute.
const FRESH_MS = 30_000;

export function offerOwnTab(tools) {
  const words = tools.dataset;
  const note = Object.assign(document.createElement("p"), { className: "notice frame-note", role: "status", hidden: true });
  tools.after(note);
  let busy = false;
  let ready;

  function say(...parts) {
    note.replaceChildren(...parts);
    note.hidden = !parts.length;
    if (parts.length) note.scrollIntoView({ block: "nearest" });
  }

  async function prepare(isThisPage) {
    const saves = [];
    if (isThisPage) dispatchEvent(new CustomEvent("peergrade:handover", { detail: saves }));
    if ((await Promise.all(saves)).includes(false)) return { error: words.unsavedText };
    const headers = { Accept: "application/json", "X-CSRFToken": words.csrf };
    const response = await fetch(words.offer, { method: "POST", headers, signal: AbortSignal.timeout(TIMEOUT_MS) });
    return { ...(await response.json()), at: Date.now() };
  }

  async function open(address, isThisPage) {
    if (busy) return;
    busy = true;
    const isReady = ready?.isThisPage === isThisPage && Date.now() - ready.at < FRESH_MS;
    const offer = isReady ? ready : await prepare(isThisPage).catch(() => ({}));
    [busy, ready] = [false, undefined];
    if (!offer.token) return say(offer.error ?? words.unreachable);
    // After a slow answer the click no longer counts, and the browser would block the tab.
    if (navigator.userActivation?.isActive === false) {
      ready = { ...offer, isThisPage };
      return say(words.pressAgain);
    }
    const page = address.pathname + address.search + address.hash;
    const form = hiddenForm(words.open, [["token", offer.token], ["page", page], ["typed", isThisPage ? collect() : ""]]);
    Object.assign(form, { target: "_blank", rel: "noopener" }).submit();
    form.remove();
    if (!isThisPage) return say();
    if (!offer.back_to_lms) return say(words.opened);
    say(words.finishThere, " ", Object.assign(document.createElement("a"), { href: offer.back_to_lms, textContent: words.add }));
  }

  function followInTab(event) {
    const link = event.target.closest("a[href]");
    if (event.defaultPrevented || event.button > 1 || link?.origin !== location.origin) return;
    if (link.target !== "_blank" && event.button === 0 && !(event.ctrlKey || event.metaKey || event.shiftKey)) return;
    event.preventDefault();
    open(link, false);
  }

  tools.querySelector("[data-own-tab]").addEventListener("click", () => open(location, true));
  // On the window, so that a page's own handler for a link comes first.
  for (const type of ["click", "auxclick"]) addEventListener(type, followInTab);
}
