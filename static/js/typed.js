// Carries what is typed in a page's forms to the same page in a new tab. A form that autosaves needs none of this.

const KEY = "peergrade-carried";
const TOKEN = "csrfmiddlewaretoken";

const forms = () => [...document.querySelectorAll("main form:not([data-autosave])")];
const entries = (form) => [...new FormData(form)].filter(([name, value]) => name !== TOKEN && typeof value === "string");
const visibleFields = (form) => [...form.querySelectorAll("textarea, select, input:not([type=hidden], [type=file])")];

/** Hidden fields say what a form is about, so that text never lands in another flag's or another student's form. */
function identity(form) {
  const hidden = [...form.querySelectorAll("input[type=hidden]")].filter(({ name }) => name !== TOKEN);
  return form.getAttribute("id") ?? JSON.stringify([form.getAttribute("action"), ...hidden.map(({ value }) => value)]);
}

export function hiddenForm(action, fields) {
  const form = Object.assign(document.createElement("form"), { method: "post", action, hidden: true });
  form.append(...fields.map(([name, value]) => Object.assign(document.createElement("input"), { type: "hidden", name, value })));
  return document.body.appendChild(form);
}

/** Empty if the page has nothing to type in. */
export function collect() {
  const found = forms().filter((form) => visibleFields(form).length).map((form) => [identity(form), entries(form)]);
  return found.length ? JSON.stringify(found) : "";
}

export function stash(typed) {
  try {
    sessionStorage.setItem(KEY, typed);
    return true;
  } catch {
    return false;
  }
}

export function restore() {
  let carried;
  try {
    carried = new Map(JSON.parse(sessionStorage.getItem(KEY)));
    sessionStorage.removeItem(KEY);
  } catch {
    return; // Without storage, nothing was stashed.
  }
  for (const form of forms()) {
    const typed = carried.get(identity(form));
    if (!typed || JSON.stringify(typed) === JSON.stringify(entries(form))) continue;
    if (form.dataset.redrawnBy) redraw(form, typed);
    else fill(form, new URLSearchParams(typed));
  }
}

/** For a form whose rows were added or removed: the server draws it from what was typed, and saves nothing. */
function redraw(form, typed) {
  const extra = [[TOKEN, form.elements[TOKEN].value], ["action", form.dataset.redrawnBy]];
  hiddenForm(form.getAttribute("action"), [...typed, ...extra]).submit();
}

function fill(form, typed) {
  for (const field of visibleFields(form)) {
    const isChoice = ["radio", "checkbox"].includes(field.type);
    const property = isChoice ? "checked" : "value";
    const wanted = isChoice ? typed.getAll(field.name).includes(field.value) : typed.get(field.name);
    if (wanted === null || field.disabled || field[property] === wanted) continue;
    field[property] = wanted;
    field.closest("details")?.setAttribute("open", "");
    field.dispatchEvent(new Event("input", { bubbles: true }));
  }
}
