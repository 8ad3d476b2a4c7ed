// A grid of numbers to type or paste into. It reads no number itself: each cell's text goes to the
// server as it was typed, and stays on show until that has answered. ui/editors.py is the other end.

import { element } from "./dom.js";
import { link } from "./link/link.js";

/** @type {Record<string, [number, number]>} */
const MOVES = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1], Enter: [1, 0] };

/** @param {Mounted<GridData>} component */
export default function render({ data, parentElement }) {
  const grid = (parentElement.spaGrid ??= new Grid());
  if (!grid.root.isConnected) parentElement.append(grid.root);
  grid.load(data);
}

export class Grid {
  /** @type {GridData} */ data;
  /** @type {HTMLInputElement[][]} */ inputs = [];
  /** @type {Map<HTMLInputElement, number>} The number of the action that each cell waits for. */
  sent = new Map();
  shape = "";
  leaving = false; // after Escape, Tab goes on to whatever follows the grid

  constructor() {
    this.root = element("div", { className: "spa-grid" });
    this.root.addEventListener("keydown", (event) => this.onKey(event));
    this.root.addEventListener("paste", (event) => this.onPaste(event));
    this.root.addEventListener("focusin", ({ target }) => target instanceof HTMLInputElement && this.onFocus(target));
    this.root.addEventListener("focusout", ({ target }) => target instanceof HTMLInputElement && this.commit(target));
  }

  /** @param {GridData} data */
  load(data) {
    const shape = JSON.stringify([data.key, data.edition, data.rows, data.columns]);
    const gainsRow = data.key === this.data?.key && data.rows.length > this.data.rows.length;
    if (shape !== this.shape) this.build(data);
    [this.data, this.shape] = [data, shape];
    link.confirm(data.confirmed);
    const unanswered = new Set(link.outbox.map((action) => action.number));
    for (const [input, number] of this.sent) if (!unanswered.has(number)) this.sent.delete(input);
    const unstored = new Map(data.unstored.map(([row, column, text]) => [`${row}\t${column}`, text]));
    this.inputs.forEach((line, i) => line.forEach((input, j) => {
      const held = unstored.get(`${data.rows[i]}\t${data.columns[j]}`);
      input.classList.toggle("spa-sent", this.sent.has(input));
      if (this.sent.has(input) || input.value !== input.defaultValue) return;
      input.ariaInvalid = String(held !== undefined);
      this.show(input, held ?? data.texts[i][j]);
    }));
    const longest = data.texts.flat().reduce((most, text) => Math.max(most, text.length), 5);
    this.root.style.setProperty("--spa-cell", `${longest + 1}ch`);
    this.root.dataset.ready = String(!this.sent.size);
    if (gainsRow && this.current?.value === "") this.current.focus(); // a year was added, to be typed
  }

  // A cell's `defaultValue` is what it last showed or sent, so any other value is being typed.
  /** @param {HTMLInputElement} input @param {string} text */
  show(input, text) {
    if (input.value === text) return;
    input.value = input.defaultValue = text;
    if (input === document.activeElement) input.select(); // the next key still replaces it whole
  }

  /** @param {GridData} data */
  build({ rows, columns, corner, title }) {
    const focused = this.root.contains(document.activeElement) && /** @type {HTMLInputElement} */ (document.activeElement);
    if (focused) focused.blur(); // what is being typed goes to the grid that it was meant for
    this.sent.clear();
    this.inputs = rows.map((row, i) => columns.map((column, j) => {
      const ariaLabel = `${title === row ? "" : `${title}, `}${row}, ${column}`;
      const input = element("input", { type: "text", inputMode: "decimal", autocomplete: "off", spellcheck: false, tabIndex: -1, ariaLabel });
      Object.assign(input.dataset, { row: i, column: j });
      return input;
    }));
    const head = element("tr", {}, element(corner ? "th" : "td", {}, corner), ...columns.map((column) => element("th", { scope: "col" }, column)));
    const lines = this.inputs.map((line, i) => element("tr", {}, element("th", { scope: "row" }, rows[i]), ...line.map((input) => element("td", {}, input))));
    this.root.replaceChildren(element("table", { ariaLabel: title }, element("thead", {}, head), element("tbody", {}, ...lines)));
    // The latest year is the one that is most often typed.
    this.current = this.inputs[rows.length - 1][0];
    this.current.tabIndex = 0;
    this.root.scrollTop = this.root.scrollHeight;
  }

  /** @param {HTMLInputElement} input */
  onFocus(input) {
    if (this.current) this.current.tabIndex = -1;
    [this.current, input.tabIndex, this.leaving] = [input, 0, false];
    input.select();
  }

  /** @param {KeyboardEvent} event */
  onKey(event) {
    const { key, target: input } = event;
    if (!(input instanceof HTMLInputElement) || event.isComposing) return;
    const [row, column, width] = [Number(input.dataset.row), Number(input.dataset.column), this.data.columns.length];
    /** @type {HTMLInputElement | undefined} */
    let next;
    if (key === "Escape") {
      input.value = input.defaultValue;
      input.select();
      this.leaving = true;
    } else if (key === "Tab" && !this.leaving) {
      const place = row * width + column + (event.shiftKey ? -1 : 1);
      next = this.inputs[Math.floor(place / width)]?.[place % width];
    } else if (key in MOVES) {
      const [down, across] = MOVES[key];
      const isWholeSelected = input.selectionStart === 0 && input.selectionEnd === input.value.length;
      if (across && !isWholeSelected) return; // the caret is moving within the text
      this.commit(input);
      next = this.inputs[row + (key === "Enter" && event.shiftKey ? -1 : down)]?.[column + across] ?? input;
    }
    if (!next) return;
    event.preventDefault();
    next.focus();
    next.select();
  }

  /** @param {ClipboardEvent} event */
  onPaste(event) {
    const text = event.clipboardData?.getData("text/plain") ?? "";
    if (!(event.target instanceof HTMLInputElement) || !/[\t\n;]/.test(text)) return;
    event.preventDefault();
    event.target.value = event.target.defaultValue;
    this.send(event.target, text);
  }

  /** @param {HTMLInputElement} input */
  commit(input) {
    if (input.value === input.defaultValue) return;
    input.defaultValue = input.value;
    this.send(input, input.value);
  }

  /** @param {HTMLInputElement} input @param {string} text */
  send(input, text) {
    const { key, edition, rows, columns } = this.data;
    link.send({ kind: "cells", grid: key, edition, row: rows[Number(input.dataset.row)], column: columns[Number(input.dataset.column)], text });
    this.sent.set(input, link.count);
    input.classList.add("spa-sent");
    this.root.dataset.ready = "false";
  }
}
