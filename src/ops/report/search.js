"use strict";
const search = document.getElementById("search");
const box = search.querySelector("input");
const count = search.querySelector("output");
const entries = document.querySelectorAll(".entry");
// Read at the first search, so that opening the page does not wait for it.
let texts;

// Shows only the entries that have every word, and the headings above those.
function filter() {
  const words = box.value.toLowerCase().split(/\s+/).filter(Boolean);
  texts ??= Array.from(entries, (entry) => entry.textContent.toLowerCase());
  let shown = 0;
  for (const [index, entry] of entries.entries()) {
    entry.hidden = !words.every((word) => texts[index].includes(word));
    if (!entry.hidden) shown += 1;
  }
  for (const group of document.querySelectorAll(".group")) {
    group.hidden = words.length > 0 && !group.querySelector(".entry:not([hidden])");
  }
  count.value = words.length ? `${shown} of ${entries.length} entries match "${box.value}".` : "";
}

// A link may lead to something that the search has hidden.
function revealTarget(event) {
  const link = event.target.closest("a");
  if (link && document.getElementById(link.hash.slice(1))?.closest("[hidden]")) {
    box.value = "";
    filter();
  }
}

box.addEventListener("input", filter);
document.addEventListener("click", revealTarget);
search.hidden = false;
