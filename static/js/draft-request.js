// Requests of the hand-in page.

export const form = document.querySelector("form[data-upload]");

/** Resolves to the server's answer, or to nothing if there was none. XMLHttpRequest, since fetch reports no progress. */
export function post(url, fields, onProgress) {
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
