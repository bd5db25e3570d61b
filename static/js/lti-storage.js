// LTI platform storage: the LMS's page keeps the login's proof when this frame can keep no cookie.
// If the LMS stays silent, as Canvas's mobile apps do, the link to a new tab is all that is left.

const PATIENCE_MS = 2000;
const card = document.getElementById("fallback");
const { key, target, origin, proof, next } = card.dataset;

function ask(subject, fields) {
  const id = `${subject}-${key}`;
  return new Promise((resolve, reject) => {
    const frame = storageFrame();
    addEventListener("message", (event) => {
      if (event.origin !== origin || event.data?.subject !== `${subject}.response` || event.data.message_id !== id) return;
      if (event.data.error) reject(new Error(event.data.error.code));
      else resolve(event.data.value);
    });
    frame.postMessage({ subject, message_id: id, key, ...fields }, origin);
    setTimeout(reject, PATIENCE_MS);
  });
}

function storageFrame() {
  try {
    return (target !== "_parent" && parent.frames[target]) || parent;
  } catch {
    return parent; // Canvas's rich editor lacks the named frame.
  }
}

card.hidden = true;
try {
  if (proof) {
    await ask("lti.put_data", { value: proof });
    location.replace(next);
  } else {
    const form = document.getElementById("proven");
    const again = document.getElementById("again");
    form.elements.proof.value = (await ask("lti.get_data")) ?? "";
    again.hidden = form.elements.proof.value !== "";
    form.hidden = !again.hidden;
    // A launch works once, so a second click must begin a new login.
    form.addEventListener("submit", () => setTimeout(() => ([form.hidden, again.hidden] = [true, false])));
    card.hidden = false;
  }
} catch {
  card.hidden = false;
}
