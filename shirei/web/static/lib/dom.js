// Building the page. Text only ever becomes text nodes, so nothing that a user typed can be markup.

const SVG = "http://www.w3.org/2000/svg";

function filled(element, classes, parts) {
  if (classes.length) element.setAttribute("class", classes.join(" "));
  const [first] = parts;
  const attributes = first?.constructor === Object ? parts.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (value === null || value === undefined || value === false) continue;
    if (name.startsWith("on")) element[name] = value;
    else if (name === "class") element.classList.add(...value.split(" ").filter(Boolean));
    else element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...nodes(parts));
  return element;
}

function nodes(children) {
  return children
    .flat(Infinity)
    .filter((child) => child || child === 0)
    .map((child) => (child instanceof Node ? child : document.createTextNode(child)));
}

/** h("button.primary", {onclick}, "text", [more]). A child that is false or empty is left out. */
export function h(selector, ...parts) {
  const [tag, ...classes] = selector.split(".");
  return filled(document.createElement(tag || "div"), classes, parts);
}

export function svg(selector, ...parts) {
  const [tag, ...classes] = selector.split(".");
  return filled(document.createElementNS(SVG, tag), classes, parts);
}

/**
 * Makes a node's children like these. What can stay does, so that a live update never takes away
 * a click in progress, the focus or what is being typed. A `data-key` pins a node to one thing.
 */
export function show(parent, ...children) {
  patchChildren(parent, nodes(children));
}

const HANDLERS = ["onclick", "oninput", "onchange", "onsubmit", "onkeydown"];
const identity = (node) => `${node.nodeName} ${node.dataset?.key ?? ""}`;

function patchChildren(parent, wanted) {
  const spare = new Map();
  const kept = new Set(wanted);
  for (const node of parent.childNodes) {
    if (kept.has(node)) continue;
    if (!spare.has(identity(node))) spare.set(identity(node), []);
    spare.get(identity(node)).push(node);
  }
  const result = wanted.map((node) => {
    const old = node.parentNode === parent ? null : spare.get(identity(node))?.shift();
    return old ? patch(old, node) : node;
  });
  for (const node of [...spare.values()].flat()) node.remove();
  result.forEach((node, index) => {
    if (parent.childNodes[index] !== node) parent.insertBefore(node, parent.childNodes[index]);
  });
}

function patch(old, fresh) {
  if (old.nodeType === Node.TEXT_NODE) {
    if (old.data !== fresh.data) old.data = fresh.data;
    return old;
  }
  for (const name of old.getAttributeNames()) {
    if (!fresh.hasAttribute(name) && name !== "open") old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  for (const name of HANDLERS) old[name] = fresh[name];
  patchChildren(old, [...fresh.childNodes]);
  return old;
}

export function table(headings, rows) {
  const head = h("tr", headings.map((each) => h("th", { scope: "col" }, each)));
  return h("div.scrolls", h("table", h("thead", head), h("tbody", rows)));
}

export function field(label, input) {
  return h("label.field", h("span", label), input);
}

export function select(attributes, options, chosen) {
  const option = ([value, text]) => h("option", { value, selected: value === chosen }, text);
  return h("select", attributes, options.map(option));
}

/** For `onsubmit`: the handler gets the form's values. */
export function submitted(handler) {
  return (event) => {
    event.preventDefault();
    return handler(Object.fromEntries(new FormData(event.target, event.submitter)), event.target);
  };
}
