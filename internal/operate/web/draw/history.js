// The last 24 hours of a radio or a client, put together from every AP's part.
import {drawChanges, reviewed} from "./changes.js";
import {el, named, shape} from "./dom.js";
import {clock, joined, ms, timeOfDay} from "./words.js";

const dayMs = 24 * 3600e3, markMs = 6 * 3600e3;

// Each series has a title, a unit, the foot of its chart, and which of two readings is the worse.
const kinds = {
  signal_dbm: ["Signal", " dBm", -95, Math.min],
  predicted_mbps: ["Could get", " Mb/s", 0, Math.min],
  clients: ["Clients", "", 0, Math.max],
  traffic_mbps: ["Traffic", " Mb/s", 0, Math.max],
  foreign_percent: ["Foreign load", "%", 0, Math.max],
};

// merged returns one series of all the APs that have it. Their periods differ by less than a step.
function merged(parts, name, worse) {
  const all = parts.map(p => p.series?.[name]).filter(Boolean);
  return all[0]?.map((_, i) => all.map(s => s[i]).filter(x => x != null)).map(xs => xs.length > 0 ? worse(...xs) : null);
}

// marks returns the reader's 0, 6, 12 and 18 o'clock within the day that ends at end.
function marks(end) {
  const midnight = new Date(end).setHours(0, 0, 0, 0);
  return [-4, -3, -2, -1, 0, 1, 2, 3].map(i => midnight + i * markMs).filter(t => t > end - 0.95 * dayMs && t < end - 0.05 * dayMs);
}

function drawChart([title, unit, foot, worse], values, end, chosen) {
  const known = values.filter(x => x != null), n = values.length, top = Math.max(...known, foot + 1);
  if (known.length === 0) return null;
  const worst = worse(...known), time = i => clock(end - (n - i) * dayMs / n), across = t => n * (1 - (end - t) / dayMs);
  const bars = values.map((x, i) => x == null ? "" : `M${i} 40h1v${-Math.max(1, 40 * (x - foot) / (top - foot)).toFixed(1)}h-1z`).join("");
  const said = chosen == null ? `${worse === Math.min ? "lowest" : "highest"} ${worst}${unit} at ${time(values.lastIndexOf(worst))}`
    : `${values[chosen] == null ? "nothing" : values[chosen] + unit} at ${time(chosen)}`;
  return el("div.chart", {key: title}, el("div", el("b", title), " ", el("span.small", said)),
    shape("svg", {viewBox: `0 0 ${n} 40`, preserveAspectRatio: "none", role: "img", "aria-label": `${title}, up to ${top}${unit}`},
      shape("path", {d: bars}), shape("path", {class: "af-marks", d: marks(end).map(t => `M${across(t).toFixed(1)} 0v40`).join("")}),
      chosen != null && shape("path", {class: "af-chosen", d: `M${chosen + 0.5} 0v40`})),
    el("div.hours.small", marks(end).map(t => el("span", {style: `left: ${(100 * across(t) / n).toFixed(1)}%`}, timeOfDay(t)))));
}

function drawRoams(parts, at) {
  const arrivals = parts.flatMap(p => p.arrivals ?? []).sort((a, b) => b.ago_ns - a.ago_ns);
  const steps = arrivals.map((v, i) => [`${clock(at - ms(v.ago_ns))} ${i === 0 ? "on" : arrivals[i - 1].radio === v.radio ? "back on" : "roamed to"} `, named(v.radio)]);
  return steps.length > 0 && el("p.roams", joined(steps, "; "), ".");
}

export function drawHistory(mac, site, view) {
  const feed = view.history(mac), error = feed.error && el("p.small", {key: "error"}, `No ${feed.answer ? "newer " : ""}history: ${feed.error.message}`);
  if (!feed.answer) return error || el("p.small", "Asking for the last 24 hours…");
  const parts = feed.answer.boxes.map(b => b.history).filter(Boolean), own = parts.find(p => p.series);
  if (!own) return el("p.small", "No AP has a history of it yet.");
  const end = feed.at - ms(own.ago_ns) + ms(own.step_ns), periods = dayMs / ms(own.step_ns);
  const changes = reviewed(parts.flatMap(p => p.changes ?? []).map(d => ({...d, at: feed.at - ms(d.ago_ns)})));
  const silent = feed.answer.boxes.filter(b => !b.history);
  function choose(event) {
    const {left, width} = event.currentTarget.getBoundingClientRect();
    feed.chosen = Math.max(0, Math.min(periods - 1, Math.floor(periods * (event.clientX - left) / width)));
    view.choose({});
  }
  return el("div.history", error,
    el("div.charts", {onclick: choose}, Object.entries(kinds).map(([name, kind]) => drawChart(kind, merged(parts, name, kind[3]) ?? [], end, feed.chosen))),
    el("p.small", "Each bar is the worst of five minutes. Tap one to read it.", silent.length > 0 && [" Nothing came from ", joined(silent.map(b => named(b.name)), ", "), "."]),
    drawRoams(parts, feed.at), drawChanges(changes, site, "The agents have changed nothing about it."));
}
