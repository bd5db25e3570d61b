// Text that the server has not confirmed yet, kept in this browser. A frame may be refused any storage.

const PREFIX = "peergrade:";
const LONGEST_MS = 30 * 24 * 60 * 60 * 1000;

function attempt(action) {
  try {
    return action();
  } catch {
    return undefined;
  }
}

/** The key must name the person as well as the form, so that the next user of this browser never gets the text. */
export function localCopy(key) {
  return {
    read: () => attempt(() => JSON.parse(localStorage.getItem(PREFIX + key))),
    write: (copy) => attempt(() => (localStorage.setItem(PREFIX + key, JSON.stringify({ ...copy, at: Date.now() })), true)),
    remove: () => attempt(() => localStorage.removeItem(PREFIX + key)),
  };
}

for (const key of attempt(() => Object.keys(localStorage)) ?? []) {
  if (key.startsWith(PREFIX)) {
    const copy = localCopy(key.slice(PREFIX.length));
    if (Date.now() - copy.read()?.at > LONGEST_MS) copy.remove();
  }
}
