// LTI platform storage: the LMS's page keeps the login's proof when this frame can keep no cookie.
// If the LMS stays silent, as Canvas's mobile apps do, the link to a new tab is all that is left.

const PATIENCE_MS = 2000;
const REPEAT_MS = 200;
const LAST_TRY_MS = 60_000;
const card = document.getElementById("fallback");
const again = document.getElementById("again");
const { key, target, origin, proof, next } = card.dataset;

/** Asks until it is answered. The storage frame loads beside ours, and a message sent before it listens is lost. */
function ask(subject, fields) {
  const id = `${subject}-${key}`;
  const send = () => storageFrame().postMessage({ subject, message_id: id, key, ...fields }, origin);
  const repeating = setInterval(send, REPEAT_MS);
  return new Promise((resolve, reject) => {
    addEventListener("message", (event) => {
      if (event.origin !== origin || event.data?.subject !== `${subject}.response` || event.data.message_id !== id) return;
      if (event.data.error) reject(new Error(event.data.error.code));
      else resolve(event.data.value);
    });
    again.addEventListener("click", reject);
    setTimeout(reject, LAST_TRY_MS);
    send();
  }).finally(() => clearInterval(repeating));
}

function storageFrame() {
  try {
    return (target !== "_parent" && parent.frames[target]) || parent;
  } catch {
    return parent; // Canvas's rich editor lacks the named frame.
  }
}

card.hidden = true;
setTimeout(() => (card.hidden = false), PATIENCE_MS);
try {
  if (proof) {
    await ask("lti.put_data", { value: proof });
    card.hidden = true;
    location.replace(next);
  } else {
    const form = document.getElementById("proven");
    form.elements.proof.value = (await ask("lti.get_data")) ?? "";
    again.hidden = form.elements.proof.value !== "";
    form.hidden = !again.hidden;
    card.hidden = false;
  }
} catch {
  card.hidden = false;
}
