// Pasting from Word, Google Docs or a web page into a Markdown box keeps paragraphs, lists, tables and emphasis.

const BLOCK = "p, div, h1, h2, h3, h4, h5, h6, ul, ol, li, table, pre, blockquote, section, article, dl, dt, dd, figure";
const PLAIN = "0123456789+-−=()n";
const SCRIPTS = { "^": "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁼⁽⁾ⁿ", _: "₀₁₂₃₄₅₆₇₈₉₊₋₋₌₍₎ₙ" };
const ROMAN = [["x", 10], ["ix", 9], ["v", 5], ["iv", 4], ["i", 1]];
const LETTER = /[\p{Script=Latin}\p{Script=Greek}\p{Script=Cyrillic}\d]/u;

/** Our pages allow no inline style, even in a document that is only parsed, so styles are read as data. */
function parse(html) {
  const inert = html.replace(/<style\b.*?<\/style>/gis, "").replace(/<[a-z][^<>]*>/gi, (tag) => tag.replace(/\sstyle=/i, " data-style="));
  const { body } = new DOMParser().parseFromString(inert, "text/html");
  for (const unseen of body.querySelectorAll("script, title, xml, button, .katex-html")) unseen.remove();
  return body;
}

const style = (element, name) => new RegExp(`(?:^|;)\\s*${name}:\\s*([^;]*)`, "i").exec(element.dataset?.style ?? "")?.[1] ?? "";

function formatOf(element, outer) {
  const weight = style(element, "font-weight");
  const slant = style(element, "font-style");
  const position = style(element, "vertical-align") || element.localName;
  const address = element.localName === "a" && element.getAttribute("href");
  return {
    // Google Docs wraps everything in a <b> of normal weight.
    bold: weight ? /bold|[6-9]00/.test(weight) : outer.bold || element.matches("b, strong"),
    italic: slant ? slant === "italic" : outer.italic || element.matches("i, em"),
    struck: outer.struck || element.matches("s, del, strike") || style(element, "text-decoration").includes("line-through"),
    code: outer.code || element.localName === "code",
    script: { sup: "^", super: "^", sub: "_" }[position] ?? outer.script,
    link: /^(https?|mailto):/i.test(address) ? address : outer.link,
  };
}

/** Adds the node's text to `runs`, joining neighbours that look alike: Word splits words at every edit. */
function collect(node, outer, runs) {
  const add = (text, format = outer) => {
    const key = JSON.stringify(Object.entries(format).filter(([, value]) => value));
    if (runs.at(-1)?.key === key) runs.at(-1).text += text;
    else runs.push({ ...format, key, text });
  };
  if (node.nodeType === Node.TEXT_NODE) return add(node.data.replace(/[ \t\r\n\u00a0]+/g, " "));
  if (node.nodeType !== Node.ELEMENT_NODE) return;
  if (node.localName === "br") return add("\n", {});
  const latex = node.localName === "math" && node.querySelector("annotation")?.textContent.trim();
  if (latex) return add(`\\(${latex}\\)`, {});
  const format = formatOf(node, outer);
  for (const child of node.childNodes) collect(child, format, runs);
  if (node.matches(BLOCK)) add("\n", {});
}

/** 10<sup>3</sup> must not become 103. */
function raised(text, script) {
  const characters = [...text].map((character) => SCRIPTS[script][PLAIN.indexOf(character)]);
  if (characters.every(Boolean)) return characters.join("");
  return /^(st|nd|rd|th)$/.test(text) ? text : `${script}(${text})`;
}

function marked(run, before, after) {
  const [, lead, words, trail] = /^(\s*)(.*?)(\s*)$/s.exec(run.text);
  if (!words) return run.text;
  let text = run.script ? raised(words, run.script) : words;
  // Marks inside a word would be shown as typed.
  const standsApart = !LETTER.test(lead || before.slice(-1)) && !LETTER.test(trail || after.slice(0, 1));
  if (standsApart && run.code && !text.includes("`")) text = `\`${text}\``;
  else if (standsApart && !run.script && /^[\p{L}\p{N}\p{Ps}\p{Pi}"']/u.test(text)) {
    const stars = "*".repeat((run.bold ? 2 : 0) + (run.italic ? 1 : 0));
    text = stars + text + stars;
  }
  if (run.struck) text = `~~${text}~~`;
  if (run.link && !run.link.includes(words)) text = `[${text}](${run.link.replaceAll(" ", "%20").replace(/[()]/g, "\\$&")})`;
  return lead + text + trail;
}

function inline(nodes, format, { plain = false } = {}) {
  const runs = [];
  for (const node of nodes) collect(node, format, runs);
  const pieces = runs.map((run, n) => marked(plain ? { ...run, bold: false } : run, runs[n - 1]?.text ?? "", runs[n + 1]?.text ?? ""));
  return pieces.join("").replace(/ +/g, " ").replace(/ ?\n\s*/g, "\n").trim();
}

function table(element, format) {
  const lineBreak = document.activeElement?.dataset.cellBreak ?? " ";
  const rows = [...element.rows].map(() => []);
  [...element.rows].forEach((row, r) => {
    let column = 0;
    for (const cell of row.cells) {
      while (rows[r][column] !== undefined) column += 1;
      // The places that a merged cell covers stay empty, so that the others keep their columns.
      for (const covered of rows.slice(r, r + Math.max(cell.rowSpan, 1))) {
        for (let n = 0; n < cell.colSpan; n += 1) covered[column + n] = "";
      }
      rows[r][column] = inline(cell.childNodes, format, { plain: !r }).replaceAll("\n", lineBreak).replaceAll("|", "\\|");
    }
  });
  const width = Math.max(0, ...rows.map((row) => row.length));
  const line = (row) => `| ${Array.from({ length: width }, (_, n) => row[n] ?? "").join(" | ")} |`;
  if (!width) return [];
  if (width === 1 && rows.length === 1) return blocks(element.rows[0].cells[0], format);
  const caption = element.caption ? [inline([element.caption], format)] : [];
  return [...caption, [line(rows[0]), line(Array(width).fill("---")), ...rows.slice(1).map(line)].join("\n")];
}

function roman(number) {
  const [letters, value] = ROMAN.find(([, least]) => number >= least) ?? [];
  return letters ? letters + roman(number - value) : "";
}

function marker(list, item, number) {
  if (list.localName === "ul") return "-";
  const kind = style(item, "list-style-type") || style(list, "list-style-type") || list.type;
  let label = String(number);
  if (/alpha|latin|^a$/i.test(kind) && number <= 26) label = String.fromCharCode(96 + number);
  if (/roman|^i$/i.test(kind) && number < 40) label = roman(number);
  return `${/upper|^[AI]$/.test(kind) ? label.toUpperCase() : label}.`;
}

const indented = (text) => text.replace(/^(?=.)/gm, "    ");

function list(element, format) {
  let number = (element.start ?? 1) - 1;
  const lines = [...element.children].map((child) => {
    // Google Docs puts an inner list beside its item, not in it.
    if (child.matches("ul, ol")) return indented(list(child, format));
    number = child.value || number + 1;
    return `${marker(element, child, number)} ${indented(blocks(child, formatOf(child, format)).join("\n")).trim()}`;
  });
  return lines.join("\n");
}

/** Word writes each item as a paragraph, with its level in a style and its bullet or number as text. */
function wordItem(element, format) {
  const level = /level(\d)/.exec(style(element, "mso-list"))?.[1];
  const label = [...element.querySelectorAll("span")].find((span) => style(span, "mso-list") === "Ignore");
  if (!level || !label || element.localName !== "p") return null;
  const shown = label.textContent.trim();
  label.remove();
  return `${"    ".repeat(level - 1)}${/\d|\w[.)]/.test(shown) ? shown : "-"} ${inline(element.childNodes, format)}`;
}

function block(element, format) {
  const name = element.localName;
  if (name === "table") return table(element, format);
  if (name === "ul" || name === "ol") return [list(element, format)];
  if (name === "pre") return [`\`\`\`\n${element.textContent.replace(/\n$/, "")}\n\`\`\``];
  if (name === "blockquote") return [blocks(element, format).join("\n\n").replace(/^/gm, "> ")];
  if (!/^h\d$/.test(name)) return blocks(element, format);
  const title = inline(element.childNodes, format, { plain: true }).replaceAll("\n", " ");
  return [title && `${"#".repeat(name[1])} ${title}`];
}

function blocks(parent, format) {
  const found = [];
  let loose = [];
  let inWordList = false;
  const flush = () => {
    const text = inline(loose, format);
    if (text) found.push(text);
    inWordList &&= !text;
    loose = [];
  };
  for (const node of parent.childNodes) {
    if (!node.matches?.(BLOCK) && !node.querySelector?.(BLOCK)) {
      loose.push(node);
      continue;
    }
    flush();
    const item = wordItem(node, format);
    if (item && inWordList) found[found.length - 1] += `\n${item}`;
    else found.push(...(item ? [item] : block(node, formatOf(node, format))));
    inWordList = Boolean(item);
  }
  flush();
  return found.filter(Boolean);
}

function tellOfPictures(box, body) {
  box.parentElement.querySelector("[data-paste-note]")?.remove();
  if (!body.querySelector("img")) return;
  const note = Object.assign(document.createElement("p"), { className: "notice warning", role: "alert" });
  note.dataset.pasteNote = "";
  note.textContent = document.querySelector("script[data-pictures-left-out]").dataset.picturesLeftOut;
  box.after(note);
}

document.addEventListener("paste", (event) => {
  const box = event.target;
  const html = box.matches?.("textarea[data-markdown]") && event.clipboardData.getData("text/html");
  if (!html || event.defaultPrevented) return;
  const before = box.value.slice(0, box.selectionStart);
  const after = box.value.slice(box.selectionEnd);
  const body = parse(html);
  tellOfPictures(box, body);
  // An address, a few words, or code from an editor is best as plain text. So is anything pasted into a code block.
  const hasShape = body.querySelector("p, li, table, h1, h2, h3, h4, sup, sub, math") || /docs-internal-guid|urn:schemas-microsoft/.test(html);
  if (!hasShape || before.match(/^```/gm)?.length % 2) return;
  const parts = blocks(body, {});
  if (!parts.length) return;
  let text = parts.join("\n\n");
  if (parts.length > 1 || /\n|^#+ /.test(text)) {
    text = (before.trim() ? "\n\n".slice(/\n{0,2}$/.exec(before)[0].length) : "") + text + (after.trim() ? "\n\n" : "");
  } else {
    const [, lead, trail] = /^( ?).*?( ?)$/s.exec(event.clipboardData.getData("text/plain"));
    text = lead + text + trail;
  }
  event.preventDefault();
  // Though deprecated, this is the only way to insert text that Undo takes back.
  if (document.execCommand("insertText", false, text)) return;
  box.setRangeText(text, box.selectionStart, box.selectionEnd, "end");
  box.dispatchEvent(new Event("input", { bubbles: true }));
});
