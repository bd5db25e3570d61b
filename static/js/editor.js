// The hand-in page: uploads with progress, and the preview.

const form = document.querySelector("form[data-upload]");
const picker = form.elements.files;
const errors = document.getElementById("files-error");
const preview = document.getElementById("preview");

let queue = Promise.resolve();
let pending = 0;

const named = (text, file) => text.replace("{name}", () => file.name);
const paragraph = (text) => Object.assign(document.createElement("p"), { textContent: text });
const complain = (text) => errors.append(paragraph(text));
const pleaseWait = paragraph(form.dataset.wait);

/** Resolves to the server's answer, or to nothing if there was none. XMLHttpRequest, since fetch reports no progress. */
function post(url, fields, onProgress) {
  const entries = Object.entries({ owner: form.elements.owner.value, ...fields });
  const body = "files" in fields ? new FormData() : new URLSearchParams();
  for (const [name, value] of entries) body.append(name, value);
  return new Promise((resolve) => {
    const request = Object.assign(new XMLHttpRequest(), { responseType: "json" });
    request.open("POST", url);
    request.setRequestHeader("Accept", "application/json");
    request.setRequestHeader("X-CSRFToken", form.elements.csrfmiddlewaretoken.value);
    request.upload.onprogress = onProgress;
    request.onloadend = () => resolve(request.response);
    request.send(body);
  });
}

async function showPreview() {
  const reply = await post(form.dataset.render, { text: form.elements.text.value });
  const target = preview.querySelector("[data-preview]");
  if (reply?.html) target.innerHTML = reply.html;
  else target.textContent = reply?.error ?? form.dataset.unreachable;
  preview.hidden = false;
}

async function changeFiles(fields, failure, onProgress) {
  const reply = await post(form.dataset.upload, fields, onProgress);
  if (reply?.html) form.querySelector("[data-files]").innerHTML = reply.html;
  if (!reply || reply.error) complain(reply?.error ?? failure);
  if (!preview.hidden) showPreview();
  return reply && !reply.error;
}

function upload(file) {
  if (file.size > Number(form.dataset.largest)) return complain(named(form.dataset.tooLarge, file));
  const bar = Object.assign(document.createElement("progress"), { value: 0 });
  const row = document.createElement("label");
  row.append(file.name, bar);
  form.querySelector("[data-progress]").append(row);
  const onProgress = ({ loaded, total }) => {
    // Sent is not yet stored: the bar has no value while the server works on the file.
    if (loaded < total) bar.value = loaded / total;
    else bar.removeAttribute("value");
  };
  pending += 1;
  // One at a time, which keeps them in the order chosen.
  queue = queue.then(async () => {
    if (await changeFiles({ files: file }, named(form.dataset.failed, file), onProgress)) {
      form.querySelector("[data-announce]").textContent = named(form.dataset.added, file);
    }
    row.remove();
    pending -= 1;
    if (!pending) pleaseWait.remove();
  });
}

picker.classList.add("live");
picker.addEventListener("change", () => {
  errors.replaceChildren();
  [...picker.files].forEach(upload);
  picker.value = "";
});

form.addEventListener("click", async (event) => {
  const button = event.target.closest("button");
  if (button?.name === "remove") {
    event.preventDefault();
    errors.replaceChildren();
    await changeFiles({ remove: button.value }, form.dataset.unreachable);
    picker.focus();
  } else if (button?.value === "preview") {
    event.preventDefault();
    await showPreview();
    preview.focus();
  } else if (button?.value === "hand_in" && pending) {
    event.preventDefault();
    errors.append(pleaseWait);
    errors.focus();
  }
});

// A file dropped beside the picker would otherwise replace the page.
for (const type of ["dragover", "drop"]) {
  addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    if (type === "drop") [...event.dataTransfer.files].forEach(upload);
  });
}

addEventListener("beforeunload", (event) => {
  if (pending) event.preventDefault();
});
