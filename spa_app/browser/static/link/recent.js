// "Recent work", under Project: the copies that this browser holds.

import { button, element } from "../dom.js";
import { link } from "./link.js";
import * as store from "./store.js";

const root = element("div", { className: "spa-recent" });
for (const name of ["spa-stored", "focus"]) window.addEventListener(name, () => root.isConnected && draw());

/** @param {Mounted} component */
export default function render({ parentElement }) {
  if (root.parentElement !== parentElement) parentElement.append(root);
  draw();
}

async function draw() {
  const copies = await store.recent().catch(() => null);
  const state = JSON.stringify(copies);
  if (root.dataset.state === state) return;
  root.dataset.state = state;
  const title = element("b", {}, "Recent work");
  if (!copies?.length) {
    const text = copies ? "None yet. What you change is kept here, in this browser only." : "This browser keeps none. Save the project before you leave.";
    return root.replaceChildren(title, element("small", {}, text));
  }
  const foot = element("div", { className: "spa-recent-row" });
  const offer = () => foot.replaceChildren(element("small", {}, "Kept in this browser only."), button("Clear", ask));
  const ask = () => foot.replaceChildren(element("small", {}, "Delete these for good? Work that is open in another tab stays."), button("Delete all", store.clear), button("Cancel", offer));
  offer();
  root.replaceChildren(title, element("div", { className: "spa-recent-list" }, ...copies.map(row)), foot);
}

/** @param {CopyEntry} entry */
function row({ key, name, time, damaged }) {
  const when = new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
  const label = element("span", {}, name, element("small", {}, when + (damaged ? " · could not be opened" : "")));
  /** @param {(copy: StoredCopy) => void} use */
  const withCopy = (use) => async () => {
    const copy = await store.get(key);
    if (copy) use(copy);
    else draw(); // another tab has cleared it
  };
  const open = button("Open", withCopy((copy) => link.send({ kind: "open", copy })));
  return element("div", { className: "spa-recent-row" }, label, open, button("Download", withCopy(store.download)));
}
