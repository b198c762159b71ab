// One radio's card.
import {el, named} from "./dom.js";
import {drawHistory} from "./history.js";
import {sharers} from "./spectrum.js";
import {band, count, gain, joined, percent, phy, reading} from "./words.js";

const line = (key, ...words) => el("p", {key}, words);

// An AP of an earlier release tells neither its power nor its greatest width.
function tuning(r) {
  return joined([
    band(r.spectrum.band), `${r.spectrum.width} MHz` + (r.max_width_mhz > r.spectrum.width ? ` of ${r.max_width_mhz}` : ""),
    r.tx_dbm != null && `${r.tx_dbm} dBm` + (r.power_cut_db > 0 ? `, ${r.power_cut_db} dB down` : ""), phy(r.phy), r.mode, r.policy,
  ], " · ");
}

function reasons(r) {
  const hears = r.neighbours.filter(n => n.signal_dbm != null), peers = hears.filter(n => !n.foreign);
  return [
    line("channel", `Why this channel: ${r.why}.`),
    r.why_width && line("width", `Why this width: ${r.why_width}.`),
    r.why_power && line("power", `Why this power: ${r.why_power}.`),
    r.no_scan && line("scan", `It does not scan: ${r.no_scan}.`),
    r.backhaul_mbps > 0 && line("uplink", `Its uplink is wireless, and carries about ${reading(r.backhaul_mbps)} Mb/s.`),
    line("hears", "Hears ", joined([...peers.map(n => [named(n.name), ` (${reading(n.signal_dbm)} dBm)`]), count(hears.length - peers.length, "foreign network")], ", "), "."),
  ];
}

export function drawRadio(r, site, view) {
  const paint = r.up ? `background: ${site.colour(r.spectrum)}` : "", sharing = r.up ? sharers(r).length : 0;
  return el("section.radio", {key: r.radio},
    el("div.title", named(r.name, "h2"), el("span.chip", {style: paint}, r.radar_check ? "radar check" : r.up ? `channel ${r.channel}` : "down")),
    r.radar_check && line("check", "It is silent while it listens for radar, for one to ten minutes."),
    r.up && [
      el("p.small", {key: "networks"}, joined(r.networks.map(n => named(n.ssid)), ", ")),
      el("p.small", {key: "tuning"}, tuning(r)),
      line("share", `${percent(r.p)} of the channel for ${count(r.clients.length, "client")}`, sharing > 0 && `, shared with ${count(sharing, "radio")}`,
        el("span.track", el("i", {style: `width: ${percent(r.p)}; ${paint}`}))),
    ],
    r.radar_mhz?.length > 0 && line("radar", `It keeps off ${r.radar_mhz.join(", ")} MHz, where radar was seen.`),
    r.untapped?.filter(u => u.gain >= 0.005).map(u => line(u.knob, `With ${u.knob} in tune, it expects ${gain(u.gain)} more.`)),
    view.fold(r.radio, el("summary", "Why, and the last 24 hours"), () => [r.up && reasons(r), drawHistory(r.radio, site, view)]),
    view.controls.radio?.(r));
}
