// Building the page. Text only ever becomes a text node or an attribute's value, never markup.

const FOCUSABLE = "a, button, input, select, summary, [tabindex]";

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

function build(create, spec, rest) {
  const [tag, ...classes] = spec.split(".");
  const node = create(tag);
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) node.setAttribute(name, value === true ? "" : value);
  }
  node.classList.add(...classes);
  node.append(...present(rest));
  return node;
}

/** el("td.number", { title: "MW" }, 30). Children may be nested in lists; null and false are left out. */
export const el = (spec, ...rest) => build((tag) => document.createElement(tag), spec, rest);

export const svg = (spec, ...rest) =>
  build((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag), spec, rest);

const identity = (node) => node.dataset.key ?? `${node.tagName} ${node.ariaLabel ?? node.textContent}`;

/** Replace a node's children. The keyboard's focus passes to the new control that stands for the old one. */
export function fill(node, ...children) {
  const focused = node !== document.activeElement && node.contains(document.activeElement) && document.activeElement;
  node.replaceChildren(...present(children));
  if (focused && !focused.matches(":focus")) {
    const heir = [...node.querySelectorAll(FOCUSABLE)].find((each) => identity(each) === identity(focused));
    (heir ?? node.closest("[tabindex]"))?.focus({ preventScroll: true });
  }
  return node;
}

export function setText(node, text) {
  if (node.textContent !== String(text)) node.textContent = text;
}
