// What a page does differently inside an LMS's frame, and in a tab that was opened from one.

import { keepColumnsInSight } from "./columns.js";
import { askForRoom } from "./lti-resize.js";
import { offerOwnTab } from "./own-tab.js";
import { restore } from "./typed.js";

const tools = document.getElementById("frame-tools");

if (window.parent !== window) {
  document.documentElement.classList.add("framed");
  if (tools) {
    tools.hidden = false;
    // The browser's own Print would print the LMS's page, with only the visible part of ours.
    tools.querySelector("[data-print]").addEventListener("click", () => print());
    offerOwnTab(tools);
  }
  keepColumnsInSight();
  askForRoom();
} else if (tools) {
  // After the page's other scripts, which must hear of the restored text.
  addEventListener("DOMContentLoaded", restore);
}
