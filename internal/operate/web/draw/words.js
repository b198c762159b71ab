// Numbers and times, in words.

export const percent = x => `${Math.round(100 * x)}%`;
export const gain = x => (x >= 0 ? "+" : "") + percent(x);
export const reading = (x, digits = 0) => x == null ? "–" : x.toFixed(digits);
export const count = (n, noun) => `${n} ${noun}${n === 1 ? "" : "s"}`;
export const band = b => `${b === 2 ? 2.4 : b} GHz`;
// An AP of an earlier release tells no PHY.
export const phy = p => p?.standard && `802.11${p.standard}` + (p.streams ? `, ${count(p.streams, "stream")}` : "");
export const byName = new Intl.Collator("en", {numeric: true}).compare;
export const joined = (parts, by) => parts.filter(Boolean).flatMap((part, i) => i ? [by, part] : [part]);

// ms converts one of the agent's spans of time.
export const ms = ns => ns / 1e6;

export function age(span) {
  const s = Math.max(0, span / 1000);
  const [unit, size] = s < 120 ? ["s", 1] : s < 7200 ? ["min", 60] : s < 172800 ? ["h", 3600] : ["days", 86400];
  return `${Math.floor(s / size)} ${unit}`;
}

const hour = {hour: "2-digit", minute: "2-digit"};
const today = new Intl.DateTimeFormat("en-GB", hour), earlier = new Intl.DateTimeFormat("en-GB", {weekday: "short", ...hour});
export const timeOfDay = today.format;
// clock tells a time by the reader's clock, since an AP's may be wrong.
export const clock = time => (new Date(time).toDateString() === new Date().toDateString() ? today : earlier).format(time);
