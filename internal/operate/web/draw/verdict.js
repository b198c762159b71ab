// The line on top, and what needs attention.
import {el, named} from "./dom.js";
import {age, clock, count, joined, ms} from "./words.js";

const shownTroubles = 3;

// troubles returns what needs attention, the worst first: whose it is, in brief and in full.
export function troubles(boxes, at) {
  const found = [], add = (level, name, brief, text, fix, missing) => found.push({level, name, brief, text, fix, missing});
  // A peer may remember an AP that this one has not met since its restart.
  const listed = new Set();
  for (const m of boxes.flatMap(b => b.missing ?? [])) {
    const back = !boxes[0].missing?.includes(m) && boxes.some(b => b.name === m.name);
    if (back || listed.has(m.address)) continue;
    listed.add(m.address);
    add("failure", m.name, " is missing", ` (${m.address}) is missing since ${clock(at - ms(m.for_ns))}, for ${age(ms(m.for_ns))}`, "check its power, its cable and its agent", m);
  }
  const notes = new Map();
  for (const box of boxes) {
    if (box.error) add("failure", box.label, " cannot be shown", ` cannot be shown: ${box.error}`);
    for (const f of box.faults ?? []) {
      add(f.fix?.startsWith("none needed") ? "note" : f.level, box.label, ` (${f.subject})`, ` ${f.subject}: ${f.text}`, f.fix);
    }
    for (const r of box.radios ?? []) {
      const explained = r.radar_check || box.faults?.some(f => f.subject.startsWith(`${r.interface}: `));
      if (!r.up && !explained) add("failure", r.name, " is down", " is down", "run apagent check on that AP");
    }
    for (const note of box.notes ?? []) notes.set(note, [...notes.get(note) ?? [], box.label]);
  }
  // What is set for a client is set on every AP.
  for (const [note, names] of notes) add("note", names.length > 1 && names.length === boxes.length ? "Every AP" : names.join(", "), "", `: ${note}`);
  return ["failure", "warning", "note"].flatMap(level => found.filter(t => t.level === level));
}

export function drawTroubles(site, view) {
  return el("div.troubles", site.troubles.map(t => el(`p.notice.${t.level}`, {key: t.missing?.address ?? t.name + t.text},
    named(t.name, "b"), t.text, ". ", t.fix && `Fix: ${t.fix}. `, t.missing && view.controls.missing?.(t.missing))));
}

function verdict(site, feed, stale) {
  if (feed.error) return ["failure", `This AP does not answer (${feed.error.message}).`, site && ` What is shown is ${age(Date.now() - feed.at)} old.`];
  if (!site) return ["note", "Asking the APs…"];
  if (stale) return ["warning", `What is shown is ${age(Date.now() - feed.at)} old. Asking the APs…`];
  const serious = site.troubles.filter(t => t.level !== "note"), more = serious.length - shownTroubles;
  if (serious.length === 0) return ["well", "All is well."];
  return [serious[0].level, "Needs attention: ", joined(serious.slice(0, shownTroubles).map(t => [named(t.name), t.brief]), ", "), more > 0 && ` and ${more} more`, "."];
}

export function drawVerdict(site, feed, stale, controls) {
  const [level, ...words] = verdict(site, feed, stale);
  const observing = site?.radios.filter(r => r.mode === "observe").length;
  return [
    el(`p.verdict.${level}`, {key: "verdict"}, words, " ", feed.error && controls.down?.(feed.error)),
    site && el("p.small.summary",
      `${count(site.boxes.length, "AP")}, ${count(site.radios.length, "radio")}, ${count(site.clients.length, "client")}, seen from `,
      named(site.boxes[0].label), `. Updated ${age(Date.now() - feed.at)} ago.`, observing > 0 && ` Only observing: ${count(observing, "radio")}.`),
  ].filter(Boolean);
}
