// A card for each index: the index and the run by year, over the residuals by year and age. A frame
// rewrites one path and a picture of one pixel a cell, so many cards cost less than one Plotly chart.

import { element, svg } from "../dom.js";
import { bytesOf } from "./live_chart.js";

const [PER_UNIT, NO_VALUE] = [40, -128]; // as in screens/tune/indices.py
const STRONGEST = 1.1; // the residual with the full colour: a factor of 3
const [ABOVE, BELOW] = [[213, 94, 0], [0, 114, 178]];
const YEAR_WIDTH = 2.6; // of a year's label and the gap after it, in ems
const KEY = "Dots: the index. Line: the run. Below them, each age where the index is";

// The tick of one index. Its `defaultChecked` is what the server last said.
/** @param {TickSpec} spec @param {boolean} disabled @param {(name: string, used: boolean) => void} onSwitch */
export function tick({ name, title, used, remark }, disabled, onSwitch) {
  const box = element("input", { type: "checkbox", name, defaultChecked: used, disabled, onchange: () => onSwitch(name, box.checked) });
  return element("label", { title: name, className: used ? "spa-index-tick" : "spa-index-tick spa-foldable" }, box, element("span", {}, title + remark));
}

export class IndexCards {
  /** @type {Card[]} */ cards = [];
  /** @type {Int8Array} */ atRest = new Int8Array();
  shown = "";

  /** @param {(name: string, used: boolean) => void} onSwitch */
  constructor(onSwitch) {
    this.onSwitch = onSwitch;
    this.grid = element("div", { className: "spa-cards" });
    const [above, below] = ["above", "below"].map((word) => element("b", { className: `spa-${word}` }, word));
    const detail = element("span", { className: "spa-foldable" }, ", fully so at a factor of 3. Grey: no value");
    const key = element("div", { className: "spa-cards-key" }, `${KEY} `, above, " or ", below, " the run", detail, ".");
    this.root = element("div", { className: "spa-indices" }, this.grid, key);
    this.root.addEventListener("keydown", ({ key }) => key === "Escape" && this.enlarge(null));
    new ResizeObserver(() => this.arrange()).observe(this.grid);
  }

  /** @param {IndicesSpec} spec @param {boolean} readOnly */
  load({ cards, residuals }, readOnly) {
    this.atRest = new Int8Array(bytesOf(residuals).buffer);
    const shown = JSON.stringify([cards, readOnly]);
    if (shown !== this.shown) {
      this.shown = shown;
      this.cards = cards.map((card) => new Card(card, this.atRest, tick({ ...card, used: true, remark: "" }, readOnly, this.onSwitch), (clicked) => this.enlarge(clicked)));
      this.grid.replaceChildren(...this.cards.map((card) => card.root));
      this.arrange();
    }
  }

  // The number of columns that gives the cards the best shape.
  arrange() {
    const [count, { clientWidth, clientHeight }] = [this.cards.length, this.grid];
    const most = Math.max(1, Math.floor(clientWidth / (11 * parseFloat(getComputedStyle(this.grid).fontSize))));
    const wanted = Math.round(Math.sqrt((count * clientWidth) / (1.5 * clientHeight || 1)));
    const rows = Math.ceil(count / Math.min(Math.max(wanted, 1), most));
    this.grid.style.gridTemplateColumns = `repeat(${Math.ceil(count / rows)}, minmax(0, 1fr))`;
  }

  /** @param {Card | null} chosen */
  enlarge(chosen) {
    for (const card of this.cards) {
      const large = card === chosen && !card.root.classList.contains("spa-large");
      card.root.classList.toggle("spa-large", large);
      card.picture.ariaPressed = String(large);
    }
  }

  // No frames is the run itself.
  /** @param {Frames | undefined} frames @param {number} step */
  paint(frames, step) {
    let residuals = this.atRest;
    if (frames?.residuals) {
      if (typeof frames.residuals === "string") frames.residuals = new Int8Array(bytesOf(frames.residuals).buffer);
      residuals = frames.residuals.subarray(step * this.atRest.length, (step + 1) * this.atRest.length);
    }
    for (const card of this.cards) card.paint(residuals);
  }
}

class Card {
  /** @param {CardSpec} spec @param {Int8Array} residuals @param {HTMLElement} tick @param {(card: Card) => void} onClick */
  constructor(spec, residuals, tick, onClick) {
    const { seen, ages, colour, first_year } = (this.spec = spec);
    const known = [...seen, ...this.fitted(residuals)].filter((value) => value !== null);
    this.middle = (Math.max(...known) + Math.min(...known)) / 2;
    this.span = Math.max(1.4 * (Math.max(...known) - Math.min(...known)), 1);
    this.line = svg("path", { class: "spa-card-line" });
    const dots = svg("path", { class: "spa-card-dots", stroke: colour, d: seen.map((value, i) => (value === null ? "" : `M${this.at(i, value)}h0`)).join("") });
    const plot = svg("svg", { viewBox: `0 0 ${seen.length} 100`, preserveAspectRatio: "none", "aria-hidden": true });
    plot.append(this.line, dots);
    const canvas = element("canvas", { width: seen.length, height: ages.length });
    this.context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    this.image = new ImageData(seen.length, ages.length);
    const scale = [0.3, -0.3].map((share) => `×${Number(Math.exp(this.middle + share * this.span).toPrecision(2))}`);
    const parts = [element("div", { className: "spa-card-scale" }, ...scale.map((text) => element("span", {}, text))), element("div", {}, plot), ageAxis(ages), element("div", {}, canvas), yearAxis(first_year, seen.length)];
    const ariaLabel = `Enlarge ${spec.title}: the index over its mean, in logs, and its residuals by year and age`;
    this.picture = element("button", { type: "button", ariaLabel, ariaPressed: "false", onclick: () => onClick(this) }, ...parts);
    this.picture.style.gridTemplateRows = `minmax(0, 3fr) minmax(0, ${Math.min(0.7 * ages.length, 3)}fr) auto`;
    this.root = element("div", { className: "spa-card" }, element("div", {}, tick, element("small", {}, spec.about)), this.picture);
    this.root.style.borderTopColor = colour;
    this.root.dataset.index = spec.name;
  }

  /** @param {number} year @param {number} value */
  at(year, value) {
    return `${year + 0.5},${(50 - (100 * (value - this.middle)) / this.span).toFixed(1)}`;
  }

  // The run on the index's scale: each year's value less its mean residual.
  /** @param {Int8Array} residuals @returns {Values} */
  fitted(residuals) {
    const { cells, first, seen } = this.spec;
    const [sums, counts] = [new Float32Array(seen.length), new Uint8Array(seen.length)];
    cells.forEach((cell, i) => {
      sums[cell % seen.length] += residuals[first + i] === NO_VALUE ? NaN : residuals[first + i] / PER_UNIT;
      counts[cell % seen.length]++;
    });
    return seen.map((value, i) => (value === null || Number.isNaN(sums[i]) ? null : value - sums[i] / counts[i]));
  }

  /** @param {Int8Array} residuals */
  paint(residuals) {
    const [{ cells, first }, pixels] = [this.spec, this.image.data];
    cells.forEach((cell, i) => {
      const residual = residuals[first + i];
      const [colour, strength] = [residual > 0 ? ABOVE : BELOW, Math.min(Math.abs(residual) / PER_UNIT / STRONGEST, 1)];
      for (let k = 0; k < 3; k++) pixels[4 * cell + k] = 255 + strength * (colour[k] - 255);
      pixels[4 * cell + 3] = residual === NO_VALUE ? 0 : 255;
    });
    this.context.putImageData(this.image, 0, 0);
    const spots = this.fitted(residuals).flatMap((value, i) => (value === null ? [] : [this.at(i, value)]));
    this.line.setAttribute("d", spots.length ? `M${spots.join("L")}` : "");
  }
}

// The first and last ages, and between them round ones, which show only on a large card.
/** @param {string[]} ages */
function ageAxis(ages) {
  const [last, every] = [ages.length - 1, Math.ceil(ages.length / 12)];
  const margin = every > 1 ? 2 : 0;
  const spans = ages.flatMap((age, i) => {
    const isEnd = i === 0 || i === last;
    if (!isEnd && (Number(age) % every || i < margin || i > last - margin)) return [];
    const span = element("span", { className: isEnd ? "" : "spa-round" }, age);
    span.style.top = `${(100 * (i + 0.5)) / ages.length}%`;
    return [span];
  });
  return element("div", { className: "spa-card-ages" }, ...spans);
}

// The first and last years, and as many round years as there is room for, each with a tick at its column.
/** @param {number} first @param {number} count */
function yearAxis(first, count) {
  const axis = element("div", { className: "spa-card-years" });
  new ResizeObserver(() => {
    if (!axis.clientWidth) return;
    const columnsPerLabel = (count * YEAR_WIDTH * parseFloat(getComputedStyle(axis).fontSize)) / axis.clientWidth;
    const every = [1, 2, 5, 10].find((step) => step >= columnsPerLabel) ?? 20;
    const overhang = Math.max(0, 0.4 * columnsPerLabel - 0.5); // an end's label is moved inwards by this, to stay on the card
    const spans = [...Array(count).keys()].flatMap((i) => {
      const fromEnd = Math.min(i, count - 1 - i);
      if (fromEnd && ((first + i) % every || fromEnd < columnsPerLabel + overhang)) return [];
      const span = element("span", {}, String(first + i));
      span.style.left = `${(100 * (i + 0.5)) / count}%`;
      if (!fromEnd) span.style.setProperty("--spa-inwards", `${((i ? -overhang : overhang) * axis.clientWidth) / count}px`);
      return [span];
    });
    axis.replaceChildren(...spans);
  }).observe(axis);
  return axis;
}
