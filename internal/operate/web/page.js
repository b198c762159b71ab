// The stand-alone page. It gives the drawing no controls, and so changes nothing.
import {show} from "./draw/show.js";

async function get(path, signal) {
  const response = await fetch(path, {signal});
  if (!response.ok) throw new Error((await response.text()).trim());
  return response.json();
}

show(document.querySelector("main"), {
  site: signal => get("site.json", signal),
  names: signal => get("names.json", signal),
  history: (mac, signal) => get(`history.json?of=${mac}`, signal),
});
