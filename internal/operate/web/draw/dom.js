// Strangers choose SSIDs and names, so all text goes in as text nodes, never as markup.

// Invisible characters could reorder or hide the text around them. Those that join the
// parts of an emoji or a word stay.
const visible = s => String(s).replace(/(?![\u200c\u200d\u{e0020}-\u{e007f}])[\p{Cc}\p{Cf}]/gu, c => `\\u{${c.codePointAt(0).toString(16)}}`);

// isolated keeps each run of right-to-left words from taking in the numbers and signs beside it.
// The agent's sentences quote names without marks, so the script is all that there is to go by.
const rtl = "[\\u0590-\\u08ff\\ufb1d-\\ufdff\\ufe70-\\ufefc\\u{10800}-\\u{10fff}\\u{1e800}-\\u{1efff}]";
const rtlRun = new RegExp(`(${rtl}+(?:[ \\u200c\\u200d]+${rtl}+)*)`, "u");
function isolated(text) {
  return visible(text).split(rtlRun).map((part, i) => i % 2 ? Object.assign(document.createElement("bdi"), {textContent: part}) : part).filter(Boolean);
}

const handlers = ["onclick", "oninput", "ontoggle"];

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name === "key" || handlers.includes(name)) node[name] = value;
    else if (name === "style") node.style.cssText = value; // The page's policy forbids the attribute.
    else if (value !== false) node.setAttribute(name, value);
  }
  node.append(...children.flat(Infinity).filter(c => c || c === 0).flatMap(c => c instanceof Node ? c : isolated(c)));
  return node;
}

// el makes an element from a tag with classes, such as "p.small", optional attributes, and children.
// The classes get a prefix, since LuCI's themes have their own.
export function el(spec, ...children) {
  const [tag, ...classes] = spec.split(".").filter(Boolean);
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  return fill(document.createElement(tag), {class: classes.length > 0 && classes.map(c => `af-${c}`).join(" "), ...attributes}, children);
}

export const shape = (tag, attributes, ...children) => fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// named shows a name in its own direction.
export const named = (text, tag = "bdi") => Object.assign(el(tag, {dir: "auto"}), {textContent: visible(text)});

function selected(node) {
  const selection = getSelection();
  return !selection.isCollapsed && selection.getRangeAt(0).intersectsNode(node);
}

const identity = node => `${node.nodeName} ${node.key ?? node.getAttribute?.("class") ?? ""}`;

// patch makes a node's children like the wanted ones. It keeps the nodes that are there, and with
// them the reader's focus, selection and scrolling. Selected text holds still, unless it is live.
export function patch(parent, wanted, live = false) {
  const spare = new Map();
  for (const node of parent.childNodes) spare.set(identity(node), [...spare.get(identity(node)) ?? [], node]);
  const kept = wanted.map(node => spare.get(identity(node))?.shift());
  for (const node of [...spare.values()].flat()) node.remove();
  let next = parent.firstChild;
  wanted.forEach((fresh, i) => {
    const node = kept[i] ?? fresh;
    // To move a node would take its focus away, so the others move around it.
    if (node === next || kept[i] && (node.contains(document.activeElement) || selected(node))) next = node.nextSibling;
    else parent.insertBefore(node, next);
    if (kept[i]) update(node, fresh, live);
  });
}

function update(node, fresh, live) {
  if (node instanceof Text) {
    if (node.data !== fresh.data && (live || !selected(node))) node.data = fresh.data;
    return;
  }
  for (const name of new Set([...node.getAttributeNames(), ...fresh.getAttributeNames()])) {
    const value = fresh.getAttribute(name);
    if (name === "open" || value === node.getAttribute(name)) continue;
    if (name === "style") node.style.cssText = fresh.style.cssText;
    else if (value === null) node.removeAttribute(name);
    else node.setAttribute(name, value);
  }
  for (const name of handlers) node[name] = fresh[name];
  patch(node, [...fresh.childNodes], live || fresh.hasAttribute("data-live"));
}
