// The hand-in page: uploads with progress, and a hand-in that waits for them.

import { filesChanged } from "./draft-preview.js";
import { form, post } from "./draft-request.js";

// Where the assignment takes no files there is no picker, and a list only if some were added earlier.
const picker = form.querySelector("input[type=file]");
const errors = document.getElementById("files-error");
const announcement = form.querySelector("[data-announce]");
const handIn = document.querySelector("button[value=hand_in]");
const handInStatus = document.querySelector("[data-hand-in-status]");

let queue = Promise.resolve();
let pending = 0;
let waiting = false;
// Of the changes now under way. Work is never handed in by itself without a file that was meant to be in it.
let failure = "";

const fill = (text, value) => text.replace(/\{\w+\}/, () => value);

function complain(text) {
  failure ||= text;
  errors.append(Object.assign(document.createElement("p"), { textContent: text }));
}

function stopWaiting(status) {
  waiting = false;
  handInStatus.textContent = status;
}

function begin() {
  if (waiting) stopWaiting(form.dataset.edited);
  if (pending) return;
  failure = "";
  errors.replaceChildren();
  announcement.replaceChildren();
}

function finish() {
  pending -= 1;
  if (waiting && failure) stopWaiting(fill(form.dataset.uploadFailed, failure));
  if (pending) return;
  if (waiting) {
    stopWaiting("");
    form.requestSubmit(handIn);
  }
  filesChanged();
}

/** One at a time, which keeps files in the order chosen. Resolves to the answer, if the change was made. */
function changeFiles(fields, unanswered, onProgress) {
  pending += 1;
  queue = queue.then(async () => {
    const reply = await post(form.dataset.upload, fields, onProgress);
    if (reply?.html) form.querySelector("[data-files]").innerHTML = reply.html;
    if (!reply || reply.error) complain(reply?.error ?? unanswered);
    finish();
    return reply && !reply.error ? reply : null;
  });
  return queue;
}

async function upload(file, index, chosen) {
  if (file.size > Number(form.dataset.largest)) return complain(fill(form.dataset.tooLarge, file.name));
  const bar = Object.assign(document.createElement("progress"), { value: 0 });
  const row = document.createElement("label");
  row.append(file.name, bar);
  form.querySelector("[data-progress]").append(row);
  const onProgress = ({ loaded, total }) => {
    // Sent is not yet stored: the bar has no value while the server works on the file.
    if (loaded < total) bar.value = loaded / total;
    else bar.removeAttribute("value");
  };
  const namesake = chosen.slice(0, index).find(({ name }) => name.toLowerCase() === file.name.toLowerCase());
  const fields = { files: file, ...(namesake && { chosen_with: namesake.name }) };
  const reply = await changeFiles(fields, fill(form.dataset.failed, file.name), onProgress);
  row.remove();
  if (reply) announcement.append(`${reply.news || fill(form.dataset.added, file.name)} `);
}

function uploadAll(files) {
  if (!picker) {
    handInStatus.textContent = form.dataset.noFiles;
    return;
  }
  begin();
  [...files].forEach(upload);
  picker.value = "";
}

picker?.classList.add("live");
picker?.addEventListener("change", () => uploadAll(picker.files));

form.addEventListener("click", async (event) => {
  const button = event.target.closest("button[name=remove]");
  if (!button) return;
  event.preventDefault();
  begin();
  await changeFiles({ remove: button.value }, form.dataset.unreachable);
  (picker ?? form.elements.text).focus();
});

form.elements.text.addEventListener("input", () => waiting && stopWaiting(form.dataset.edited));

handIn.addEventListener("click", (event) => {
  if (!pending) return stopWaiting("");
  event.preventDefault();
  if (failure) return stopWaiting(fill(form.dataset.uploadFailed, failure));
  waiting = true;
  handInStatus.textContent = form.dataset.wait;
});

// A file dropped beside the picker would otherwise replace the page.
for (const type of ["dragover", "drop"]) {
  addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    if (type === "drop") uploadAll(event.dataTransfer.files);
  });
}

addEventListener("beforeunload", (event) => {
  if (pending) event.preventDefault();
});
