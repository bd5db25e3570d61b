// The platform's side of resizing. Moodle, with its message plugin, reads only JSON text and gives no answers.
const isCanvas = document.currentScript.dataset.kind === "canvas";

function read(data) {
  try {
    return isCanvas && typeof data === "object" ? data : JSON.parse(data);
  } catch {
    return null;
  }
}

addEventListener("message", ({ data, origin, source }) => {
  const frame = document.querySelector("iframe[name=tool]");
  const message = source === frame?.contentWindow ? read(data) : null;
  if (message?.subject === "lti.frameResize") {
    frame.classList.add("resized");
    frame.style.height = `${message.height}px`;
  } else if (message?.subject === "lti.scrollToTop") {
    frame.scrollIntoView();
  } else if (message?.subject === "lti.fetchWindowSize" && isCanvas) {
    const offset = { top: frame.getBoundingClientRect().top + scrollY };
    source.postMessage({ subject: "lti.fetchWindowSize.response", height: innerHeight, offset, footer: 0 }, origin);
  }
});
