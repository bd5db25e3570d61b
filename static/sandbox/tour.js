// The guide follows what the visitor does in the frame, and says when it is at work.
const guide = document.getElementById("guide");

document.querySelector("iframe[name=tool]").addEventListener("load", async () => {
  const page = new DOMParser().parseFromString(await (await fetch(location.href)).text(), "text/html");
  const fresh = page.getElementById("guide");
  if (fresh && !guide.ariaBusy && fresh.textContent !== guide.textContent) guide.replaceChildren(...fresh.children);
});

guide.addEventListener("submit", (event) => {
  if (guide.ariaBusy) event.preventDefault();
  guide.ariaBusy = "true";
  guide.querySelector("[role=status]").textContent = guide.dataset.busy;
});
