// Staff's typed text: it survives a reload, an expired sign-in and a relaunch in this tab, and leaving asks first.

const typedFields = (form) => [...form.querySelectorAll("textarea, input:not([type=hidden])")];
const valueOf = (field) => (field.type === "radio" ? field.checked : field.value);

// The key names the score that the form was drawn for, so text that has been saved since never comes back.
function keep(form, key) {
  const fields = typedFields(form);
  const kept = JSON.parse(sessionStorage.getItem(key));
  form.addEventListener("input", () => sessionStorage.setItem(key, JSON.stringify(fields.map(valueOf))));
  if (form.dataset.unsaved || kept?.length !== fields.length) return;
  fields.forEach((field, index) => (field[field.type === "radio" ? "checked" : "value"] = kept[index]));
  form.querySelector("[data-restored]").hidden = false;
  form.dispatchEvent(new Event("input"));
}

for (const form of document.querySelectorAll("form[data-unsaved]")) {
  form.addEventListener("input", () => (form.dataset.unsaved = "typed"));
  form.addEventListener("submit", () => (form.dataset.unsaved = ""));
  try {
    if (form.dataset.keep) keep(form, form.dataset.keep);
  } catch {
    // Some browsers give a frame no storage. The form works without it.
  }
}

// A download begins as if the page were left, but the page stays.
let downloading = false;
addEventListener("click", ({ target }) => (downloading = Boolean(target.closest(".file a[href*='/files/']"))));

addEventListener("beforeunload", (event) => {
  if (!downloading && document.querySelector("[data-unsaved=typed]")) event.preventDefault();
  downloading = false;
});
