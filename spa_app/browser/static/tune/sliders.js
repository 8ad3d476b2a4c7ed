// The Tune panel's controls. They are native inputs, so mouse, touch and keyboard all work.

import { element, svg, withSymbols } from "../dom.js";
import { later } from "./later.js";

const KEY_PAUSE = 250; // ms after the last arrow key, so that a run of them is one change

/**
 * @typedef {object} SliderEvents
 * @property {(slider: Slider) => void} onMove
 * @property {(key: string, value: number | string) => void} onCommit Text is as it was typed.
 * @property {(name: string) => void} onMark
 */

// Calls `commit` when a range input is let go, or when its keys come to rest. Gives a function that
// moves it by some steps, as its own keys do.
/** @param {HTMLInputElement} range @param {{ moving: boolean }} owner @param {() => void} commit */
function whenSettled(range, owner, commit) {
  /** @type {number | undefined} */
  let timer;
  let byKey = false;
  const settle = () => {
    clearTimeout(timer);
    if (owner.moving) {
      owner.moving = false;
      commit();
    }
  };
  range.addEventListener("keydown", () => (byKey = true));
  range.addEventListener("pointerdown", () => (byKey = false));
  range.addEventListener("input", () => {
    owner.moving = true;
    clearTimeout(timer);
  });
  range.addEventListener("change", () => (byKey ? (timer = setTimeout(settle, KEY_PAUSE)) : settle()));
  // A drag that ends where it began sends no change.
  for (const name of ["pointerup", "touchend"]) range.addEventListener(name, () => setTimeout(settle));
  range.addEventListener("blur", settle);
  return (/** @type {number} */ steps) => {
    byKey = true;
    range.stepUp(steps);
    for (const name of ["input", "change"]) range.dispatchEvent(new Event(name));
  };
}

export class Slider {
  /** @type {SliderSpec} */ spec;
  moving = false;
  marksShown = "";
  /** @type {string | null} */ curvesShown = null;

  /** @param {string} name @param {SliderEvents} events */
  constructor(name, { onMove, onCommit, onMark }) {
    this.onMark = onMark;
    this.onCommit = onCommit;
    this.symbol = element("b");
    this.words = element("span");
    this.role = element("i", { className: "spa-role" });
    this.range = element("input", { type: "range", id: `spa-slider-${name}` });
    this.box = element("input", { type: "text", inputMode: "decimal", autocomplete: "off" }); // one for numbers would drop a comma
    this.curves = svg("svg", { viewBox: "0 0 100 100", preserveAspectRatio: "none", "aria-hidden": true });
    this.cursor = svg("line", { y1: 0, y2: 100, class: "spa-cursor" });
    this.ticks = svg("g");
    this.scale = element("small");
    this.spark = element("div", { className: "spa-spark" }, this.curves);
    const caption = element("div", { className: "spa-caption" }, this.scale, this.role);
    this.marks = element("div", { className: "spa-marks" });
    this.evidence = element("small", { className: "spa-evidence" });
    const label = element("label", { htmlFor: this.range.id }, this.symbol, this.words);
    this.root = element("div", { className: "spa-slider" }, label, this.box, this.range, this.spark, caption, this.evidence, this.marks);
    this.root.dataset.slider = name;
    const nudge = whenSettled(this.range, this, () => onCommit(this.spec.key, Number(this.range.value)));
    this.range.addEventListener("input", () => {
      this.box.value = this.range.value;
      this.placeCursor();
      onMove(this);
    });
    this.box.addEventListener("change", () => {
      if (this.box.value.trim() === "") this.box.value = asTyped(this.spec.value);
      else onCommit(this.spec.key, this.box.value);
    });
    this.box.addEventListener("keydown", (event) => {
      if (event.key !== "ArrowUp" && event.key !== "ArrowDown") return;
      event.preventDefault();
      nudge(event.key === "ArrowUp" ? 1 : -1);
    });
  }

  /** @returns {Frames | undefined} */
  get frames() {
    return later.frames[this.spec.frames ?? ""];
  }

  get awaitsFrames() {
    return this.spec.frames !== null && !this.frames;
  }

  // The step under the thumb.
  get step() {
    const { low, step, count } = this.spec;
    return Math.min(count - 1, Math.round((Number(this.range.value) - low) / step));
  }

  // The value that a fit gives it while another slider is held; null where there is no fit.
  /** @param {number | null | undefined} value */
  show(value) {
    if (value === undefined) return;
    this.box.value = value === null ? "" : String(shortly(value, 3));
    if (value !== null) this.range.value = String(value);
    this.shown = undefined;
    this.placeCursor();
  }

  // While `waiting` for Python, the user's own value stays on show.
  /** @param {SliderSpec} spec @param {boolean} waiting @param {boolean} readOnly */
  load(spec, waiting, readOnly) {
    this.spec = spec;
    this.symbol.replaceChildren(...withSymbols(spec.symbol));
    this.role.textContent = spec.role;
    this.root.classList.toggle("spa-foldable", spec.set_by_fit);
    this.evidence.textContent = spec.evidence;
    this.words.textContent = `, ${spec.words}`;
    this.box.ariaLabel = `${spec.symbol}, exact value`;
    this.range.disabled = this.box.disabled = readOnly;
    if (!this.moving && !waiting) {
      Object.assign(this.range, { min: spec.low, max: spec.high, step: spec.step });
      this.range.value = String(spec.value);
      if (document.activeElement !== this.box || this.shown !== spec.value || this.refused !== spec.refused) this.box.value = asTyped(spec.value);
      this.shown = spec.value;
      this.refused = spec.refused;
    }
    this.drawCurves();
    this.placeCursor();
  }

  // The old ones stay until the new frames come.
  drawCurves() {
    const drawn = this.spec.frames ?? "none";
    if (this.awaitsFrames || drawn === this.curvesShown) return;
    this.curvesShown = drawn;
    const { curves = [], measure, least_span = 0, unscaled } = this.frames ?? {};
    const all = curves.flatMap((curve) => curve.values).filter((value) => value !== null);
    const [least, most] = [Math.min(...all), Math.max(...all)];
    const [middle, span] = [(least + most) / 2, Math.max(most - least, least_span)];
    this.spark.hidden = this.scale.hidden = !all.length;
    this.spark.title = all.length ? `${measure}, at each value of this slider.${curves.length > 1 ? " Each curve has the colour of its regression." : ""}` : "";
    this.scale.textContent = unscaled ? `${measure}` : `${measure} ${[least, most].map((end) => (most < 2 ? end.toFixed(2) : shortly(end, 3))).join("–")}`;
    const paths = curves.map(({ values, colour }) => {
      /** @type {(value: number, i: number) => string} */
      const at = (value, i) => `${Number.isFinite(values[i - 1]) ? "L" : "M"}${(100 * i) / (values.length - 1)},${50 - (88 * (value - middle)) / span}`;
      return svg("path", { d: values.map((value, i) => (value === null ? "" : at(value, i))).join(""), stroke: colour });
    });
    this.curves.replaceChildren(...paths, this.ticks, this.cursor);
  }

  /** @param {Mark[]} marks */
  showMarks(marks) {
    const { low, high } = this.spec;
    const shown = JSON.stringify([marks, low, high]);
    if (shown === this.marksShown) return;
    this.marksShown = shown;
    /** @param {number} value */
    const share = (value) => Math.min(1, Math.max(0, (value - low) / (high - low)));
    const ticks = marks.map(({ value, colour }) => svg("line", { x1: 100 * share(value), x2: 100 * share(value), y1: 0, y2: 45, stroke: colour, class: "spa-tick" }));
    this.ticks.replaceChildren(...ticks);
    this.marks.replaceChildren(
      ...marks.filter((mark) => mark.label).map((mark) => {
        const onclick = () => (mark.name ? this.onMark(mark.name) : this.onCommit(this.spec.key, mark.value));
        const button = element("button", { type: "button", onclick }, mark.label, element("b", {}, mark.text));
        button.ariaDescription = button.dataset.help = mark.help.replaceAll("F_", "F");
        button.style.borderTopColor = mark.colour;
        return button;
      }),
    );
  }

  placeCursor() {
    const x = (100 * (Number(this.range.value) - this.spec.low)) / (this.spec.high - this.spec.low);
    this.cursor.setAttribute("x1", String(x));
    this.cursor.setAttribute("x2", String(x));
  }
}

// PR as one upright slider for each age, joined by a line.
export class PatternEditor {
  moving = false;
  labels = "";
  top = 0;

  /** @param {(column: number, value: number) => void} onCommit */
  constructor(onCommit) {
    this.onCommit = onCommit;
    this.reading = element("span");
    this.role = element("i", { className: "spa-role" });
    this.line = svg("polyline");
    this.plane = svg("svg", { viewBox: "0 0 100 100", preserveAspectRatio: "none", "aria-hidden": true });
    this.plane.append(this.line);
    this.columns = element("div", { className: "spa-pr-columns" });
    this.levels = element("div", { className: "spa-pr-levels" });
    this.ages = element("div", { className: "spa-pr-ages" });
    const label = element("div", {}, element("b", {}, "PR"), ", partial recruitment by age", this.reading, this.role);
    this.root = element("div", { className: "spa-pr" }, label, element("div", { className: "spa-pr-plane" }, this.levels, this.plane, this.columns), this.ages);
    /** @type {HTMLInputElement[]} */
    this.inputs = [];
  }

  /** @param {PatternSpec} spec @param {boolean} waiting @param {boolean} readOnly */
  load({ ages, values, role, set_by_fit }, waiting, readOnly) {
    if (ages.join() !== this.labels) this.build(ages);
    this.role.textContent = role;
    this.root.classList.toggle("spa-foldable", set_by_fit);
    if (this.moving || waiting) return;
    this.inputs.forEach((input, i) => Object.assign(input, { disabled: readOnly, title: `Age ${ages[i]}: ${shortly(values[i])}` }));
    this.reading.textContent = "";
    this.show(values);
  }

  /** @param {Values | undefined} values */
  show(values) {
    if (!values) return;
    if (this.root.classList.toggle("spa-unknown", values.includes(null))) return;
    const top = Math.max(1, Math.ceil(10 * Math.max(...values.slice(0, this.inputs.length).map(Number))) / 10);
    if (top !== this.top) {
      this.top = top;
      const step = [0.5, 1, 2, 5, 10, 50].find((each) => top / each < 4) ?? 100;
      const levels = [...Array(Math.floor(top / step) + 1).keys()].map((i) => element("span", {}, String(i * step)));
      levels.forEach((level, i) => (level.style.bottom = `${(100 * i * step) / top}%`));
      this.levels.replaceChildren(...levels);
      for (const input of this.inputs) input.max = String(top);
    }
    this.inputs.forEach((input, i) => (input.value = String(values[i])));
    this.drawLine();
  }

  /** @param {string[]} ages */
  build(ages) {
    [this.labels, this.top] = [ages.join(), 0];
    this.inputs = ages.map((age, i) => {
      // The lowest step is not 0: a PR of 0 would leave that cohort unestimated.
      const input = element("input", { type: "range", min: "0.01", step: "0.01", ariaLabel: `PR at age ${age}` });
      whenSettled(input, this, () => this.onCommit(i, Number(input.value)));
      input.addEventListener("input", () => {
        this.reading.textContent = ` · ${age}: ${input.value}`;
        this.drawLine();
      });
      return input;
    });
    const every = Math.ceil(ages.length / 13);
    this.columns.replaceChildren(...this.inputs);
    this.ages.replaceChildren(...ages.map((age, i) => element("span", {}, i % every ? "" : age)));
  }

  drawLine() {
    /** @type {(input: HTMLInputElement, i: number) => string} */
    const at = (input, i) => `${(100 * (i + 0.5)) / this.inputs.length},${100 - (100 * Number(input.value)) / this.top}`;
    this.line.setAttribute("points", this.inputs.map(at).join(" "));
  }
}

/** @param {number} value */
function shortly(value, digits = 6) {
  return Number(value.toPrecision(digits));
}

// A value that someone typed is shown whole, and one that was worked out is rounded.
/** @param {number} value */
function asTyped(value) {
  return String(shortly(value, 5) === value ? value : shortly(value, 4));
}
