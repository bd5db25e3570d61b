// The platform's side of LTI platform storage. Each tool's origin sees only its own values.
const values = new Map();

addEventListener("message", ({ data, origin, source }) => {
  const key = `${origin} ${data?.key}`;
  if (data?.subject === "lti.put_data") values.set(key, data.value);
  else if (data?.subject !== "lti.get_data") return;
  source.postMessage({ ...data, subject: `${data.subject}.response`, value: values.get(key) ?? null }, origin);
});
