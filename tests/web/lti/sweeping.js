// The part of the sweep that runs in each page, before the page's own scripts.
(() => {
  const tick = () => new Promise((resolve) => setTimeout(resolve, 10));
  const all = (selector, root = document) => [...root.querySelectorAll(selector)];
  const describe = (element) => element.cloneNode().outerHTML.slice(0, 120);
  const candidates = () => all("a[href], button, input[type=submit]");
  const unfold = () => all("details").forEach((details) => (details.open = true));

  let requests = 0;
  let leaving = false;
  const realFetch = fetch;
  window.fetch = async (...parts) => {
    requests++;
    try {
      const response = await realFetch(...parts);
      await response.clone().arrayBuffer();
      return response;
    } finally {
      setTimeout(() => requests--, 10);
    }
  };
  const realSend = XMLHttpRequest.prototype.send;
  XMLHttpRequest.prototype.send = function (body) {
    requests++;
    this.addEventListener("loadend", () => requests--);
    realSend.call(this, body);
  };
  window.navigation?.addEventListener("navigate", ({ destination }) => (leaving ||= !destination.sameDocument));
  window.print = () => {};

  function fillIn(form) {
    const fields = all("textarea, input:not([type=hidden], [type=file])", form).filter((field) => field.checkVisibility());
    for (const field of fields) {
      if (field.type === "radio") field.checked ||= !form.elements[field.name].value;
      else if (field.type === "checkbox") field.checked ||= field.required;
      else if (field.value || (field.type === "datetime-local" && form.id === "setup")) continue;
      else if (field.type === "datetime-local") field.value = "2099-01-01T12:00";
      else if (field.type === "textarea") field.value = "A few words, typed by the sweep.";
      else if (form.id !== "setup") field.value = "1";
    }
    if (form.matches("[data-autosave]")) form.dispatchEvent(new Event("input"));
  }

  async function brokenMedia() {
    const loads = (element) => {
      if (element.decode) return Object.assign(element, { loading: "eager" }).decode().then(() => true, () => false);
      if (element.error || element.readyState) return !element.error;
      return new Promise((resolve) => {
        element.addEventListener("loadedmetadata", () => resolve(true));
        element.addEventListener("error", () => resolve(false));
        if (element.preload === "none") Object.assign(element, { preload: "metadata" }).load();
      });
    };
    const media = all("img[src], audio, video");
    const loaded = await Promise.all(media.map(loads));
    return media.filter((_, index) => !loaded[index]).map((element) => `broken: ${describe(element)}`);
  }

  function scrollbars() {
    const scrolls = (element, axis) => ["auto", "scroll"].includes(getComputedStyle(element)[axis]);
    // A text box, an enlarged picture and a wide table in somebody's work may scroll by themselves.
    const inner = all("body *:not(textarea, dialog, dialog *)");
    const down = inner.filter((box) => box.scrollHeight > box.clientHeight + 1 && scrolls(box, "overflowY"));
    const across = inner.filter((box) => box.scrollWidth > box.clientWidth + 1 && scrolls(box, "overflowX") && !box.closest(".prose, .file"));
    const page = document.documentElement;
    return [
      ...down.map((box) => `a second scrollbar: ${describe(box)}`),
      ...[...across, ...(page.scrollWidth > page.clientWidth ? [page] : [])].map((box) => `scrolls sideways: ${describe(box)}`),
    ];
  }

  window.sweep = {
    touched: false,

    controls() {
      unfold();
      return candidates().flatMap((element, index) => {
        if (!element.checkVisibility({ visibilityProperty: true }) || element.matches(":disabled, [aria-hidden], [href^='#'], [href^='mailto:']")) return [];
        const names = element.href ? ["target", "download"] : ["name", "value", "type", ...Object.keys(element.dataset)];
        const attributes = names
          .map((name) => [name, element.getAttribute(name) ?? element.dataset[name]])
          .filter(([, value]) => value != null);
        const label = (element.ariaLabel ?? element.textContent).trim();
        return {
          index,
          label,
          href: element.href ?? "",
          ours: element.origin === location.origin,
          attributes: attributes.join(" "),
          action: element.type === "submit" ? `${element.form?.getAttribute("action")?.split("?")[0]} ${element.name ? "" : label.split(":")[0]}` : element.className,
          in_masthead: Boolean(element.closest(".masthead")),
          opens_tab: element.matches("[data-own-tab], [target=_blank]"),
          uploads: element.matches(".primary") && Boolean(element.form?.querySelector("[type=file]:is([multiple], [required])")),
        };
      });
    },

    prepare(index) {
      unfold();
      const element = candidates()[index];
      [this.touched, leaving] = [!element.href, false];
      if (element.form && element.type === "submit") fillIn(element.form);
      return element;
    },

    async state() {
      await tick();
      await tick();
      return requests || document.readyState !== "complete" ? "busy" : leaving ? "leaving" : "idle";
    },

    async faults() {
      if (!document.querySelector(".masthead")) return [`not a page of ours: ${location.href}`];
      const open = all("details:not([open])");
      unfold();
      const found = [...(await brokenMedia()), ...scrollbars()];
      for (const details of open) details.open = false;
      if (!document.querySelector("[data-own-tab]")?.checkVisibility()) {
        found.push(`signed out, or no way to a tab of its own: ${document.querySelector("h1")?.textContent}`);
      }
      return found;
    },
  };
})();
