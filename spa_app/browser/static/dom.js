// Making nodes, and saving a file.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {Partial<HTMLElementTagNameMap[Tag]>} properties @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

/** @param {keyof SVGElementTagNameMap} tag @param {Record<string, string | number | boolean>} attributes */
export function svg(tag, attributes = {}) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, String(value));
  return node;
}

/** @param {string} label @param {() => unknown} onclick */
export function button(label, onclick) {
  return element("button", { type: "button", className: "spa-button", onclick }, label);
}

/** @param {string} name @param {Blob} blob */
export function save(name, blob) {
  const url = URL.createObjectURL(blob);
  element("a", { href: url, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(url), 10000);
}

// Text as nodes, with F_B and F_E set as symbols. Nothing in it is read as markup.
/** @param {string} text */
export function withSymbols(text) {
  return text.split(/(?<=\bF)_([BE])\b/).map((part, i) => (i % 2 ? element("sub", {}, part) : part));
}
