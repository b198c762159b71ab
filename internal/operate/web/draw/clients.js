// The clients of the whole site, to search and to sort.
import {el, named} from "./dom.js";
import {drawHistory} from "./history.js";
import {byName, clock, joined, percent, phy, reading} from "./words.js";

const shownClients = 20;

const orders = {
  "slowest": (a, b) => a.predicted_mbps - b.predicted_mbps,
  "weakest signal": (a, b) => (a.signal_dbm ?? 0) - (b.signal_dbm ?? 0),
  "most traffic": (a, b) => (b.traffic_mbps ?? 0) - (a.traffic_mbps ?? 0),
  "name": (a, b) => !a.name - !b.name || byName(a.name ?? a.mac, b.name ?? b.mac),
};

const who = c => el("span.client", named(c.name ?? c.mac, "b"), " ", el("span.small", joined([c.ip, c.name && c.mac], " ")));

function drawClient(c, site, view) {
  const figures = [reading(c.signal_dbm), reading(c.traffic_mbps, 1), reading(c.predicted_mbps, 1)];
  return view.fold(c.mac,
    el("summary.row", who(c),
      el("span.on", el("i.dot", {style: `background: ${site.colour(c.radio.spectrum)}`}), named(c.radio.name)), figures.map(x => el("span.figure", x))),
    () => [
      el("p", "On ", joined([named(c.ssid), phy(c.phy), `weight ${c.weight}`, `${percent(c.airtime)} of the radio's airtime`, c.busy ? "busy" : "idle"], ", "), ". ",
        c.duty != null && `It has a transfer running ${percent(c.duty)} of the time, and ${percent(c.uplink)} of them go up. `, `Why here: ${c.why}.`),
      view.controls.client?.(c), drawHistory(c.mac, site, view),
    ]);
}

const drawDeparted = (c, site, view) => view.fold(c.mac,
  el("summary.row", who(c), el("span.gone.small", "left ", named(c.radio), ` at ${clock(c.left)}`)), () => drawHistory(c.mac, site, view));

export function drawClients(site, view) {
  const words = view.search.toLowerCase().split(/\s+/);
  const matches = c => words.every(w => [c.name, c.ip, c.mac, c.mac.replaceAll(":", "-"), c.ssid, c.radio.name ?? c.radio].join(" ").toLowerCase().includes(w));
  const found = [...site.clients.filter(matches).sort(orders[view.order]), ...site.departed.filter(matches)];
  const shown = found.filter((c, i) => view.all || i < shownClients || view.opened.has(c.mac));
  return el("section.clients",
    el("div.title", el("h2", "Clients"),
      el("input", {type: "search", placeholder: "Name, address or AP", "aria-label": "Search the clients", oninput: e => view.choose({search: e.target.value})}),
      el("select", {"aria-label": "Sort by", oninput: e => view.choose({order: e.target.value})}, Object.keys(orders).map(o => el("option", {value: o}, `by ${o}`)))),
    view.names.error && el("p.small", {key: "names"}, `No names: ${view.names.error.message}`),
    el("div.row.small", el("span.client", "Client"), el("span.on", "Radio"), ["dBm", "Mb/s", "Could get"].map(x => el("span.figure", x))),
    shown.map(c => (c.left ? drawDeparted : drawClient)(c, site, view)),
    found.length === 0 && el("p.small", {key: "none"}, view.search ? "No client matches." : "There are none."),
    shown.length < found.length && el("button", {type: "button", onclick: () => view.choose({all: true})}, `Show all ${found.length}`));
}
