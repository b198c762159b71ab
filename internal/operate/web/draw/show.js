// show keeps a drawing of the site up to date. The stand-alone page and LuCI's view both use it.
import {el, patch} from "./dom.js";
import {drawSite, readSite} from "./site.js";
import {drawVerdict} from "./verdict.js";

// An AP waits 4 s for its own radios and 4 s for its peers, so timeoutMs is longer than both.
const refreshMs = 5000, timeoutMs = 10000;
// Names and history change slowly, and are asked for at every so many refreshes.
const slowEvery = 6;

// A Feed holds the last answer to a question, its time, and what has gone wrong since.
class Feed {
  constructor(ask, changed) {
    Object.assign(this, {ask, changed});
  }

  async refresh() {
    if (this.asking) return;
    this.asking = true;
    const abort = new AbortController();
    let timer;
    const late = new Promise((_, reject) => timer = setTimeout(reject, timeoutMs, new Error(`no answer in ${timeoutMs / 1000} s`)));
    try {
      Object.assign(this, {answer: await Promise.race([this.ask(abort.signal), late]), at: Date.now(), error: null});
    } catch (error) {
      this.error = error;
    }
    clearTimeout(timer);
    abort.abort();
    this.asking = false;
    this.changed();
  }
}

// source has the functions site, names and history, which return promises of the agent's answers.
// controls may have functions that return further nodes: down(error), missing(ap), radio(radio), client(client).
export function show(root, source, controls = {}) {
  const top = el("div", {"data-live": ""}), body = el("div");
  const site = new Feed(source.site, draw), names = new Feed(source.names, draw), histories = new Map();
  // view is what the reader has chosen.
  const view = {
    controls, names, search: "", order: "slowest", all: false, opened: new Set(),
    choose(choice) {
      Object.assign(view, choice);
      draw();
    },
    // fold returns a part that opens, and draws its inside only then.
    fold: (key, summary, inside) => el("details", {key, open: view.opened.has(key) && "", ontoggle(event) {
      // A node that is made open fires too, and to draw for that would never end.
      if (!event.target.isConnected || event.target.open === view.opened.has(key)) return;
      if (event.target.open) view.opened.add(key);
      else view.opened.delete(key), histories.delete(key);
      draw();
    }}, summary, view.opened.has(key) && el("div.inside", inside())),
    history(mac) {
      if (!histories.has(mac)) histories.set(mac, new Feed(signal => source.history(mac, signal), draw)).get(mac).refresh();
      return histories.get(mac);
    },
  };
  let model, rounds = 0;

  function drawTop() {
    const stale = Boolean(site.error) || Date.now() - site.at > refreshMs + timeoutMs;
    body.className = stale ? "af-stale" : "";
    patch(top, drawVerdict(model, site, stale, controls), true);
  }

  function draw() {
    model = site.answer && readSite(site, names);
    drawTop();
    patch(body, model ? drawSite(model, view) : []);
  }

  // Each question goes to every AP, so none is asked while the page is out of view.
  function refresh() {
    if (document.hidden) return;
    site.refresh();
    if (rounds++ % slowEvery === 0) [names, ...histories.values()].forEach(feed => feed.refresh());
  }

  root.classList.add("af-page");
  root.replaceChildren(top, body);
  document.addEventListener("visibilitychange", refresh);
  setInterval(refresh, refreshMs);
  setInterval(drawTop, 1000);
  drawTop();
  refresh();
  return {refresh};
}
