// A new tab's first page: it passes the text typed in the frame on to the page that it belongs to.

import { stash } from "./typed.js";

const card = document.getElementById("carried");
if (stash(card.dataset.typed)) location.replace(card.querySelector("a").href);
else card.hidden = false;
