// What the page must say by itself, because the server does not know it or cannot be reached.

import { button, element } from "../dom.js";

const board = element("div", { className: "spa-notices", role: "alert" });
/** @type {Map<string, { text: string, node: HTMLElement }>} */
const shown = new Map();
document.body.append(board);

// `choices` map a button's label to what it does. No text takes the notice away.
/** @param {string} name @param {string} text @param {Record<string, () => void>} choices */
export function notice(name, text, choices = {}) {
  if (shown.get(name)?.text === text) return;
  shown.get(name)?.node.remove();
  shown.delete(name);
  if (!text) return;
  const buttons = Object.entries(choices).map(([label, action]) => button(label, action));
  const node = element("div", { className: `spa-notice-${name}` }, element("span", {}, text), ...buttons);
  shown.set(name, { text, node });
  board.append(node);
}

// One that can be closed, and then stays away for as long as its text is the same.
/** @param {string} name @param {string} text @param {Record<string, () => void>} choices */
export function closable(name, text, choices = {}) {
  notice(name, text, { ...choices, Close: () => shown.get(name)?.node.remove() });
}
