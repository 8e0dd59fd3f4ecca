// Keeps a page's live levels ticking. Without it, they are those of when the page was drawn.
"use strict";

const address = document.currentScript.dataset.stream;
// The server sends an event well within this time, even when no level changes.
const PATIENCE_MS = 12000;
let stream, watch;

function show(cell, words) {
  for (const part of cell.querySelectorAll("[data-part]")) {
    const name = part.dataset.part;
    if (name in words) part.textContent = words[name];
    if (name === "move" && "direction" in words) part.className = words.direction;
    if (name === "state") part.className = `tag ${words.state}`;
  }
}

function showAll(wordsFor) {
  for (const cell of document.querySelectorAll("[data-live]")) show(cell, wordsFor(cell.dataset.live));
}

function markOffline() {
  showAll(() => ({ state: "offline" }));
}

function expectNews() {
  clearTimeout(watch);
  watch = setTimeout(() => { markOffline(); listen(); }, PATIENCE_MS);
}

// A browser allows a site only six connections, so a hidden tab gives its own up.
function listen() {
  clearTimeout(watch);
  stream?.close();
  if (document.hidden) return;
  stream = new EventSource(address);
  stream.onerror = markOffline;
  stream.onmessage = (event) => {
    const levels = new Map(Object.entries(JSON.parse(event.data)));
    showAll((index) => levels.get(index) ?? { state: "stale" });
    expectNews();
  };
  expectNews();
}

document.addEventListener("visibilitychange", listen);
listen();
