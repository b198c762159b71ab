// The site as a whole: from the agent's answers to what is drawn.
import {drawChanges, drawProposal, recentChanges} from "./changes.js";
import {drawClients} from "./clients.js";
import {el} from "./dom.js";
import {drawRadio} from "./radio.js";
import {drawSpectrum, palette} from "./spectrum.js";
import {drawTroubles, troubles} from "./verdict.js";
import {byName, ms} from "./words.js";

// apart gives each AP a label, which tells apart those that share a name, as all fresh ones do.
// The names of their radios have part of an address.
function apart(boxes) {
  return boxes.map(b => boxes.some(other => other !== b && other.name === b.name) && b.radios?.length
    ? {...b, label: b.radios[0].name.replace(/\/[^/]*$/, "")} : {...b, label: b.name});
}

export function readSite({answer, at}, names) {
  const boxes = apart(answer.boxes);
  const radios = boxes.flatMap((b, i) => (b.radios ?? []).map(r => ({...r, own: i === 0, overrides: b.overrides ?? []}))).sort((a, b) => byName(a.name, b.name));
  // The AP that serves a client is seldom the one that knows its name.
  const hosts = new Map(), told = names.answer?.boxes ?? [];
  for (const h of told.flatMap(b => b.hosts ?? [])) hosts.set(h.mac, {...h, ...hosts.get(h.mac)});
  const clients = radios.flatMap(radio => radio.clients.map(c => ({...hosts.get(c.mac), ...c, radio})));
  const listed = new Set(clients.map(c => c.mac));
  const departed = told.flatMap(b => b.departed ?? []).sort((a, b) => a.ago_ns - b.ago_ns)
    .filter(v => !listed.has(v.mac) && listed.add(v.mac)).map(v => ({...hosts.get(v.mac), ...v, left: names.at - ms(v.ago_ns)}));
  // withNames puts the clients' names into one of the agent's sentences.
  const withNames = text => text.replace(/(?:[0-9a-f]{2}:){5}[0-9a-f]{2}/g, mac => hosts.get(mac)?.name ?? mac);
  return {at, boxes, radios, clients, departed, withNames, troubles: troubles(boxes, at), colour: palette(radios)};
}

export function drawSite(site, view) {
  return [
    drawTroubles(site, view),
    el("div.pair",
      el("section.spectrum", el("h2", "Who is on which spectrum"), drawSpectrum(site)),
      el("section.changes", drawProposal(site), el("h2", {key: "changes"}, "Recent changes"), drawChanges(recentChanges(site), site, "None since the agents started."))),
    drawClients(site, view),
    el("div.radios", site.radios.map(r => drawRadio(r, site, view))),
  ];
}
