// Saves a form as it is typed. "Saved" is said only once the server has confirmed the very text on the page.

import { localCopy } from "./local-copy.js";

const PAUSE_MS = 1500;
const LONGEST_UNSAVED_MS = 10_000;
const LONGEST_RETRY_MS = 30_000;
const TIMEOUT_MS = 20_000;

const form = document.querySelector("form[data-autosave]");
const { revision, owner, csrfmiddlewaretoken: token } = form.elements;
const status = form.querySelector("[data-status]");
const conflict = form.querySelector("[data-conflict]");
const local = localCopy(`${owner.value}:${form.dataset.autosave}`);
const names = [...new Set([...form.querySelectorAll("textarea, [name^='answer-']")].map((field) => field.name))];

const pick = (source) => JSON.stringify(names.map((name) => source(name) ?? ""));
const current = () => pick((name) => form.elements[name].value);

let confirmed = "unsaved" in form.dataset ? null : current();
// Sent without an answer. If one of these turns up on the server, it is ours and no conflict.
let unanswered = [];
let other = null;
let state = "idle";
let failures = 0;
let kept = false;
let leaving = false;
let timer, unsavedSince, underWay;

function show(next, cause = "") {
  state = next;
  const trouble = !["idle", "saving", "saved"].includes(next);
  const time = new Date().toLocaleTimeString(document.documentElement.lang, { timeStyle: "short", hourCycle: "h23" });
  let text = status.dataset[next].replace("{time}", time).replace("{cause}", () => cause);
  if (trouble && next !== "notSent") text += ` ${kept ? status.dataset.kept : status.dataset.notKept}`;
  if (status.textContent !== text) status.textContent = text;
  status.classList.toggle("trouble", trouble);
}

function fill(values) {
  JSON.parse(values).forEach((value, index) => {
    const field = form.elements[names[index]];
    if (field instanceof RadioNodeList) for (const radio of field) radio.checked = radio.value === value;
    else if (field) field.value = value;
  });
  form.dispatchEvent(new Event("input"));
}

function keepLocally() {
  kept = local.write({ values: current(), revision: revision.value, unanswered });
}

function acknowledge(values, newRevision) {
  const stored = local.read();
  [confirmed, revision.value, unanswered, failures] = [values, newRevision, [], 0];
  if (current() !== values) keepLocally();
  // Another tab shares the key, and its unsaved text must stay.
  else if (stored?.values === values) local.remove();
}

async function request(values) {
  const fields = JSON.parse(values ?? "[]").map((value, index) => [names[index], value]);
  const hidden = [revision, owner, token].map((field) => [field.name, field.value]);
  const response = await fetch(form.dataset.autosave, {
    ...(values && { method: "POST", body: new URLSearchParams([...fields, ...hidden]) }),
    headers: { Accept: "application/json" },
    signal: AbortSignal.timeout(TIMEOUT_MS),
  });
  return { code: response.status, ...(await response.json()) };
}

async function send(values) {
  const reply = await request(values);
  if (reply.code !== 403) return reply;
  // A relaunch in another tab may have signed this browser in again, with a new token.
  const fresh = await request();
  if (!fresh.token) return reply;
  token.value = fresh.token;
  return request(values);
}

function meetOtherVersion(reply) {
  const values = pick((name) => reply.values[name]);
  if (values === confirmed || unanswered.includes(values)) return acknowledge(values, reply.revision);
  other = { values, revision: reply.revision };
  conflict.querySelector("[data-other]").textContent = JSON.parse(values).filter(Boolean).join("\n");
  conflict.hidden = false;
  show("conflictText");
}

async function saveUntilDone() {
  while (current() !== confirmed || unanswered.length) {
    const values = current();
    unanswered = [...unanswered.filter((sent) => sent !== values), values];
    // The oldest matters most: while it is on the server, all later ones are turned away.
    if (unanswered.length > 4) unanswered.splice(2, 1);
    keepLocally();
    const reply = await send(values).catch(() => ({ code: 0 }));
    if (reply.code === 200) acknowledge(values, reply.revision);
    else if (reply.code === 409) meetOtherVersion(reply);
    else if ([400, 404, 413].includes(reply.code)) return show("refused", reply.error);
    else {
      show(reply.code === 403 ? "signedOut" : "offline");
      return schedule(Math.min(LONGEST_RETRY_MS, 1000 * 2 ** ++failures));
    }
    if (other) return;
    // Typing went on meanwhile, and has set its own timer.
    if (timer && current() !== confirmed) return show("saving");
  }
  if (!["idle", "saved", "notSent"].includes(state)) show("saved");
}

/** One request at a time, so that each is based on the revision of the one before. */
function save() {
  clearTimeout(timer);
  timer = unsavedSince = undefined;
  if (!other) underWay ??= saveUntilDone().finally(() => (underWay = undefined));
  return underWay;
}

function schedule(delay) {
  clearTimeout(timer);
  timer = setTimeout(save, delay);
}

function settle(takeOther) {
  const chosen = other;
  if (!chosen) return;
  [other, conflict.hidden] = [null, true];
  if (takeOther) fill(chosen.values);
  acknowledge(chosen.values, chosen.revision);
  show("saving");
  save();
  form.querySelector("textarea").focus();
}

form.addEventListener("input", (event) => {
  if (event.target.type === "file") return;
  keepLocally();
  if (other) return;
  if (["idle", "saved", "notSent"].includes(state)) show("saving");
  unsavedSince ??= Date.now();
  schedule(Math.min(PAUSE_MS, unsavedSince + LONGEST_UNSAVED_MS - Date.now()));
});

// Saving first means that a submit made offline or signed out leaves the page, and the text, where they are.
form.addEventListener("submit", async (event) => {
  if (event.defaultPrevented || leaving) return;
  event.preventDefault();
  if (current() === confirmed && !unanswered.length && !other) {
    const reply = await request().catch(() => ({ code: 0 }));
    if (reply.token) token.value = reply.token;
    show(reply.token ? "idle" : "notSent", reply.error ?? status.dataset.unreachable);
  } else {
    await save();
  }
  if (other) return conflict.focus();
  if (["offline", "signedOut", "notSent"].includes(state)) return status.focus();
  if (leaving) return;
  leaving = true;
  // A form cannot be submitted from within its own submit event.
  setTimeout(() => {
    form.requestSubmit(event.submitter);
    setTimeout(() => (leaving = false), TIMEOUT_MS);
  });
});

conflict.querySelector("[data-keep]").addEventListener("click", () => settle(false));
conflict.querySelector("[data-load]").addEventListener("click", () => settle(true));
// A new tab reads the draft from the server, so it must be there first.
addEventListener("peergrade:handover", ({ detail }) => detail.push(Promise.resolve(save()).then(() => current() === confirmed)));
addEventListener("online", save);
addEventListener("focus", save);
document.addEventListener("visibilitychange", save);
addEventListener("beforeunload", (event) => {
  if (!leaving && !kept && current() !== confirmed) event.preventDefault();
});

show("idle");
const copy = local.read();
if (confirmed === null) {
  // The server refused this text. If that was a conflict, meet it again here, so as not to overwrite unasked.
  if (!conflict.hidden) revision.value -= 1;
  show("saving");
  save();
} else if (copy && copy.values !== confirmed) {
  const ours = String(copy.revision) === revision.value || copy.unanswered.includes(confirmed);
  if (!ours) [revision.value, confirmed] = [copy.revision, null];
  fill(copy.values);
  save();
} else {
  local.remove();
}
