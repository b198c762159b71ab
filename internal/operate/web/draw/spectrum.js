// The chart of who is on which spectrum. Names are text that wraps, so that any number fit.
import {el, named} from "./dom.js";
import {band, count, joined, percent} from "./words.js";

const block = c => `${c.centre}/${c.width}`;
const low = c => c.centre - c.width / 2, high = c => c.centre + c.width / 2;
const overlap = (a, b) => low(a) < high(b) && low(b) < high(a);
const inOrder = (a, b) => low(a) - low(b) || b.width - a.width;

// palette gives each block of spectrum in use a colour of its own. The golden angle
// keeps neighbours far apart.
export function palette(radios) {
  const blocks = [...new Set(radios.filter(r => r.up).map(r => r.spectrum).sort(inOrder).map(block))];
  return channel => {
    const i = blocks.indexOf(block(channel));
    return i < 0 ? "#666" : `hsl(${(205 + 137.5 * i) % 360} ${i % 2 ? 60 : 85}% ${[32, 38, 26][i % 3]}%)`;
  };
}

// sharers returns the radios of the site that interfere with r on its spectrum.
export const sharers = r => r.neighbours.filter(n => !n.foreign && overlap(n.channel, r.spectrum));

function drawBlock({channel, radios, foreign}, from, to, site) {
  const across = mhz => `${100 * mhz / (to - from)}%`, strangers = [...foreign.values()];
  const primaries = [...new Set([...radios.map(r => r.channel), ...strangers.map(n => n.channel.number)])].sort((a, b) => a - b);
  const paint = radios.length > 0 ? `background: ${site.colour(channel)}` : "";
  return el("div.block", {key: block(channel)},
    el("span.label", el("b", primaries.join(", ")), el("span.small", ` ${channel.width}\u00a0MHz`)),
    el("span.track", el("i", {style: `margin-left: ${across(low(channel) - from)}; width: ${across(channel.width)}; ${paint}`})),
    el("span.who", joined([
      ...radios.map(r => el(sharers(r).length > 0 ? "span.name.shares" : "span.name", {key: r.radio}, named(r.name))),
      strangers.length > 0 && el("span.small", `${count(strangers.length, "foreign network")}, load ${percent(Math.min(1, strangers.reduce((sum, n) => sum + n.load, 0)))}`),
    ], " ")));
}

export function drawSpectrum(site) {
  const blocks = new Map(), ours = new Set(site.radios.map(r => r.radio));
  const at = channel => blocks.get(block(channel)) ?? blocks.set(block(channel), {channel, radios: [], foreign: new Map()}).get(block(channel));
  for (const r of site.radios.filter(r => r.up)) {
    at(r.spectrum).radios.push(r);
    for (const n of r.neighbours) if (n.foreign && !ours.has(n.radio)) at(n.channel).foreign.set(n.radio, n);
  }
  const all = [...blocks.values()].sort((a, b) => inOrder(a.channel, b.channel));
  return [
    el("div", [...new Set(all.map(b => b.channel.band))].map(id => {
      const rows = all.filter(b => b.channel.band === id);
      const from = low(rows[0].channel), to = Math.max(...rows.map(b => high(b.channel)));
      return el("div", {key: id},
        el("div.block", {key: "axis"}, el("b", band(id)), el("span.axis.small", el("span", from), el("span", `${to} MHz`))),
        rows.map(b => drawBlock(b, from, to, site)));
    })),
    el("p.small", "Bars above each other overlap. Grey ones are foreign. ", el("span.name.shares", "A marked radio"), " shares its air with another of yours."),
  ];
}
