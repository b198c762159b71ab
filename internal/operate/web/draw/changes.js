// What the agents have changed and what came of it, and what they propose.
import {el, named} from "./dom.js";
import {clock, gain, joined, ms} from "./words.js";

const shownChanges = 60;
// The kinds of decision that are steps of a plan, and those that change anything.
const planned = ["switch", "power", "steer"], changing = [...planned, "access", "revert"];
// A plan is reviewed within this time, at any pace. A step that had to wait may come after the review.
const reviewMs = 3 * 60e3;

export function recentChanges(site) {
  return reviewed(site.radios.flatMap(r => r.decisions.map(d => ({...d, radio: r.name, at: site.at - ms(r.now_ns - d.at_ns)}))));
}

// reviewed gives each step of a plan its review, and returns the changes, the latest first. Only the
// radio that made a plan reviews it; the steps on other radios are known by their predicted gain.
export function reviewed(decisions) {
  const reviews = decisions.filter(d => d.kind === "review" && d.predicted_gain != null).sort((a, b) => a.at - b.at);
  const changes = decisions.filter(d => d.kind !== "would" && !reviews.includes(d));
  return changes.sort((a, b) => b.at - a.at).map(d => ({
    ...d,
    review: planned.includes(d.kind) && d.predicted_gain != null && reviews.find(r =>
      r.at > d.at - reviewMs && Math.abs(r.predicted_gain - d.predicted_gain) <= 1e-6 * (1 + Math.abs(d.predicted_gain))),
  }));
}

function outcome(d) {
  const measured = d.measured_gain ?? d.review?.measured_gain;
  if (measured != null) return [el("b", `measured ${gain(measured)}`), d.review && `: ${d.review.why}`];
  if (d.review) return `not measured: ${d.review.why.replace(/^no measurement: /, "")}`;
  if (d.kind === "access") return "not measured: the agents review plans, and CWmin only follows the load";
  if (d.kind === "revert") return "not measured: it only undoes a change";
  if (d.predicted_gain == null) return "not measured: it was not made for a gain";
  return Date.now() < d.at + reviewMs ? "still being measured" : "not measured: the AP that planned it has no review of it";
}

export function drawChanges(changes, site, none) {
  return el("ol.scroll", changes.length === 0 && el("li.small", none), changes.slice(0, shownChanges).map(d => el("li", {key: `${d.radio} ${d.at_ns} ${d.what}`},
    el("time", clock(d.at)), named(d.radio, "b"), ` ${d.kind}: ${site.withNames(d.what)}`,
    changing.includes(d.kind) && el("div.outcome", joined([d.predicted_gain != null && `predicted ${gain(d.predicted_gain)}`, outcome(d)], ", ")),
    el("div.small", site.withNames(d.why)))));
}

// drawProposal shows one plan. Each observing radio has its own, and they exclude each other.
export function drawProposal(site) {
  const worth = r => r.would[0].predicted_gain ?? 0;
  const [best] = site.radios.filter(r => r.would.length > 0).sort((a, b) => worth(b) - worth(a));
  return best && el("div.proposal", el("h2", "Proposal"),
    el("p.small", "Nothing of this has been done. It is the best present plan, by ", named(best.name), `, and should gain ${gain(worth(best))}.`),
    el("ol.scroll", best.would.map(d => el("li", {key: d.what}, site.withNames(d.what), el("div.small", site.withNames(d.why))))));
}
