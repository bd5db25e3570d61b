// Reads a number as peergrade/mechanism/numbers.py does, so that a running total agrees with what is saved.

const MARKS = { "．": ".", "。": ".", "，": ".", "٫": ".", "،": ".", ",": ".", "−": "-", "－": "-", "＋": "+" };
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,3})?$/i;

// Unicode keeps each script's digits together, from 0 to 9.
function digitValue(digit) {
  let before = 0;
  while (/\p{Nd}/u.test(String.fromCodePoint(digit.codePointAt(0) - before - 1))) before += 1;
  return before % 10;
}

export function readNumber(text) {
  const digits = text.replace(/\p{Cf}/gu, "").replace(/\p{Nd}/gu, digitValue).trim();
  const plain = [...digits].map((character) => MARKS[character] ?? character).join("");
  return NUMBER.test(plain) ? Number(plain) : NaN;
}
