// Strangers choose SSIDs and names, so all text goes in as text nodes, never as markup.
"use strict";

const refreshMs = 5000, shownChanges = 40, drawnForeign = 12;
const palette = ["#0072b2", "#c25400", "#00805c", "#a8508a", "#8a6d00", "#5a55c9", "#00798a", "#666666"];
const opened = new Set();
let colours = new Map();

const $ = id => document.getElementById(id);
const percent = x => `${Math.round(100 * x)}%`;
const gain = x => (x >= 0 ? "+" : "") + percent(x);
const reading = (x, digits) => x == null ? "–" : x.toFixed(digits);
const count = (n, noun) => `${n} ${noun}${n === 1 ? "" : "s"}`;
// An AP of an earlier release tells no PHY and no duty.
const phy = p => p?.standard && `802.11${p.standard}` + (p.streams ? `, ${count(p.streams, "stream")}` : "");
const overlap = (a, b) => Math.abs(a.centre - b.centre) < (a.width + b.width) / 2;
const colour = channel => colours.get(channel.centre) || palette.at(-1);
// Invisible characters could reorder or hide the text around them.
const visible = s => String(s).replace(/[\p{Cc}\p{Cf}]/gu, c => `\\u{${c.codePointAt(0).toString(16)}}`);

function fill(node, attributes, children) {
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  node.append(...children.flat().filter(c => c != null && c !== false).map(c => c instanceof Node ? c : visible(c)));
  return node;
}
const el = (tag, kind, ...children) => fill(document.createElement(tag), kind ? {class: kind} : {}, children);
const shape = (tag, attributes, ...children) => fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

function painted(node, channel) {
  node.style.background = colour(channel);
  return node;
}

function bar(share, channel) {
  const part = painted(el("i"), channel);
  part.style.width = percent(share);
  return el("span", "bar", part);
}

function age(ns) {
  const s = Math.max(0, ns / 1e9);
  const [unit, size] = s < 120 ? ["s", 1] : s < 7200 ? ["min", 60] : s < 172800 ? ["h", 3600] : ["days", 86400];
  return `${Math.floor(s / size)} ${unit}`;
}

// drawMap puts the radios on a ring, and each foreign network outside the radio that hears it best.
function drawMap(radios) {
  const nodes = new Map(), foreign = new Map(), links = new Map();
  const at = (angle, reach) => ({x: 240 + 1.3 * reach * Math.sin(angle), y: 180 - reach * Math.cos(angle), angle});
  radios.forEach((r, i) => nodes.set(r.radio, {...at(2 * Math.PI * (i + .5) / radios.length, radios.length > 1 ? 112 : 0), radio: r}));
  const heard = radios.flatMap(r => r.neighbours.filter(n => n.signal_dbm != null).map(n => ({...n, by: r})));
  for (const n of heard.sort((a, b) => b.signal_dbm - a.signal_dbm)) {
    const from = nodes.get(n.by.radio), pair = [n.by.radio, n.radio].sort().join();
    if (!nodes.has(n.radio) && !foreign.has(n.radio) && foreign.size < drawnForeign) {
      const k = from.beside = (from.beside || 0) + 1;
      foreign.set(n.radio, {...at(from.angle + .3 * Math.ceil(k / 2) * (k % 2 ? 1 : -1), 166), heard: n});
    }
    const to = nodes.get(n.radio) || foreign.get(n.radio);
    if (!to || links.has(pair)) continue;
    links.set(pair, shape("line", {
      x1: from.x, y1: from.y, x2: to.x, y2: to.y, "stroke-width": Math.min(6, Math.max(1, (n.signal_dbm + 88) / 7)),
      class: (overlap(n.channel, n.by.spectrum) ? "shared " : "") + (to.radio ? "" : "foreign"),
    }, shape("title", {}, `${n.by.name} hears ${n.name || n.radio} at ${reading(n.signal_dbm, 0)} dBm`)));
  }
  const size = Math.max(3, Math.min(17, 300 / radios.length));
  return shape("svg", {viewBox: "0 0 480 360", role: "img", "aria-label": "The radios, joined where they hear each other"},
    [...links.values()],
    [...foreign.values()].map(({x, y, heard: n}) => shape("g", {},
      shape("title", {}, `${n.name || n.radio}, load ${percent(n.load)}`),
      shape("circle", {class: "foreign", cx: x, cy: y, r: 12, stroke: colour(n.channel)}),
      shape("text", {x, y: y + 4.5}, n.channel.number))),
    [...nodes.values()].map(({x, y, radio: r}) => shape("g", {},
      shape("title", {}, `${r.name}, channel ${r.channel}`),
      shape("circle", {cx: x, cy: y, r: size, fill: colour(r.spectrum)}),
      size > 10 && shape("text", {class: "number", x, y: y + 4.5}, r.channel),
      radios.length <= 14 && shape("text", {x, y: y < 180 ? y - 23 : y + 32}, r.name.length > 22 ? "…" + r.name.slice(-21) : r.name))));
}

function drawClient(c, r) {
  const row = el("details", "",
    el("summary", "", el("span", "", c.mac, bar(c.airtime, r.spectrum)),
      [percent(c.airtime), reading(c.signal_dbm, 0), reading(c.traffic_mbps, 1), reading(c.predicted_mbps, 1)].map(x => el("span", "", x))),
    el("p", "small", [`On ${c.ssid}`, phy(c.phy), `weight ${c.weight}`, c.busy ? "busy" : "idle"].filter(Boolean).join(", "), ". ",
      c.duty != null && `It has a transfer running ${percent(c.duty)} of the time, and ${percent(c.uplink)} of them go up. `, `Why here: ${c.why}.`));
  row.open = opened.has(c.mac);
  row.ontoggle = () => row.open ? opened.add(c.mac) : opened.delete(c.mac);
  return row;
}

function drawRadio(r) {
  const title = el("div", "title", el("h2", "", r.name), painted(el("span", "chip", r.up ? `channel ${r.channel}` : r.radar_check ? "radar check" : "down"), r.spectrum));
  if (!r.up) return el("section", "", title);
  const hears = r.neighbours.filter(n => n.signal_dbm != null), peers = hears.filter(n => !n.foreign);
  return el("section", "", title,
    el("p", "small", [r.networks.map(n => n.ssid).join(", "), `${r.spectrum.band === 2 ? 2.4 : r.spectrum.band} GHz, ${r.spectrum.width} MHz`, phy(r.phy), r.mode, r.policy].filter(Boolean).join(" · ")),
    r.backhaul_mbps > 0 && el("p", "small", `Its uplink is wireless, and carries about ${reading(r.backhaul_mbps, 0)} Mb/s.`),
    el("p", "", `${percent(r.p)} of the channel for ${count(r.clients.length, "client")}`, bar(r.p, r.spectrum)),
    el("p", "small", `Why this channel: ${r.why}.`),
    r.width_mhz < r.max_width_mhz && el("p", "small", `Why ${r.width_mhz} of ${r.max_width_mhz} MHz: ${r.why_width}.`),
    r.power_cut_db > 0 && el("p", "small", `Why ${r.power_cut_db} dB less power: ${r.why_power}.`),
    (r.untapped || []).map(u => el("p", "notice", `With ${u.knob} in tune: ${gain(u.gain)}`)),
    el("p", "small", "Hears ", [...peers.map(n => `${n.name} (${reading(n.signal_dbm, 0)} dBm)`), count(hears.length - peers.length, "foreign network")].join(", "), "."),
    r.would.map(d => el("p", "notice", `Would do: ${d.what}`, d.predicted_gain != null && ` (${gain(d.predicted_gain)})`)),
    r.clients.length > 0 && el("div", "row", ["Client", "Airtime", "dBm", "Mb/s", "Could get"].map(x => el("span", "", x))),
    r.clients.map(c => drawClient(c, r)));
}

function drawChanges(radios) {
  const changes = radios.flatMap(r => r.decisions.map(d => ({...d, name: r.name, ago: r.now_ns - d.at_ns})));
  if (changes.length === 0) return [el("li", "small", "None since the agents started.")];
  return changes.sort((a, b) => a.ago - b.ago).slice(0, shownChanges).map(d => el("li", "",
    el("time", "", `${age(d.ago)} ago`), el("b", "", d.name), ` ${d.kind}: ${d.what}`,
    el("div", "small", [d.predicted_gain != null && `predicted ${gain(d.predicted_gain)}`, d.measured_gain != null && `measured ${gain(d.measured_gain)}`, d.why].filter(Boolean).join(" · "))));
}

function drawNotices(box) {
  if (box.error) return [el("p", "notice failure", el("b", "", box.name), `: ${box.error}`)];
  return [
    ...box.faults.map(f => el("p", f.level === "failure" ? "notice failure" : "notice", el("b", "", box.name), ` ${f.subject}: ${f.text}. `, f.fix && `Fix: ${f.fix}.`)),
    ...box.notes.map(note => el("p", "notice", el("b", "", box.name), `: ${note}`)),
  ];
}

function draw(site) {
  const radios = site.boxes.flatMap(b => b.radios || []).sort((a, b) => a.name.localeCompare(b.name, "en", {numeric: true}));
  const up = radios.filter(r => r.up), clients = up.reduce((n, r) => n + r.clients.length, 0);
  colours = new Map([...new Set(up.map(r => r.spectrum.centre))].sort().map((centre, i) => [centre, palette[i % (palette.length - 1)]]));
  $("summary").textContent = visible(`${count(site.boxes.length, "AP")}, ${count(radios.length, "radio")}, ${count(clients, "client")}, seen from ${site.boxes[0].name}`);
  $("notices").replaceChildren(...site.boxes.flatMap(drawNotices));
  $("map").replaceChildren(drawMap(up));
  $("changes").replaceChildren(...drawChanges(radios));
  $("radios").replaceChildren(...radios.map(drawRadio));
}

let asking = false;

// refresh asks only while the page is in view, since each question goes to every AP.
async function refresh() {
  if (asking || document.hidden) return;
  asking = true;
  try {
    draw(await (await fetch("site.json")).json());
    $("lost").hidden = true;
  } catch (error) {
    $("lost").textContent = `This AP does not answer, so the page is out of date (${error.message}).`;
    $("lost").hidden = false;
  }
  asking = false;
}

document.addEventListener("visibilitychange", refresh);
setInterval(refresh, refreshMs);
refresh();
