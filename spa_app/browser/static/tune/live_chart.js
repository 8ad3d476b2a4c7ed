// A chart that follows a slider. Plotly draws it; each frame then only moves Plotly's SVG nodes,
// which is several times faster than any redraw. All values come from Python.

import { element, svg } from "../dom.js";
import { Labels } from "../charts/labels.js";
import { ChartFrame } from "../charts/plot.js";

const INTERVALS = 4;
const HEADROOM = 1.08;
const CROWD = 30; // more plain points than this move as one path, and get their years back on release
const STEPS = [1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10];
/** @type {[number, string][]} */
const PREFIXES = [[1e12, "T"], [1e9, "G"], [1e6, "M"], [1e3, "k"]];

export class LiveChart extends ChartFrame {
  /** @type {ChartSpec} */ spec;
  /** @type {Frame | undefined} */ frame;
  /** @type {Labels} */ labels;
  /** @type {Spot[] | undefined} */ spots;

  /** @param {PlotlyLibrary} Plotly @param {(year: number) => void} onPick */
  constructor(Plotly, onPick) {
    super(Plotly);
    this.lines = [0, 1, 2].map(() => element("span"));
    this.stats = element("div", { className: "spa-stats" }, ...this.lines);
    this.head.after(this.stats);
    /** @type {{ x?: number, y?: number }} */
    this.top = {};
    // Plotly covers the page once a button is down, so the click itself never arrives.
    this.plot.addEventListener("pointerdown", (event) => event.button === 0 && this.pick(event, onPick), true);
  }

  /** @param {ChartSpec} spec */
  load(spec) {
    if (spec.figure.layout.meta.title !== this.spec?.figure.layout.meta.title) this.top = {};
    this.spec = spec;
    this.root.dataset.chart = spec.name;
    this.stats.hidden = !spec.statistics;
  }

  // A frame's `series` map a trace, counted from the end, to its x and y with a row for every step.
  /** @param {number} trace @param {AxisName} name @returns {number[] | Float32Array} */
  valuesOf(trace, name) {
    const { data } = this.spec.figure;
    const atRest = /** @type {number[]} */ (data[trace]?.[name] ?? []); // callers skip the nulls
    const axes = this.frame?.series[trace - data.length];
    if (!this.frame || !axes?.[name]) return atRest;
    if (typeof axes[name] === "string") axes[name] = new Float32Array(bytesOf(axes[name]).buffer);
    return axes[name].subarray(this.frame.step * atRest.length, (this.frame.step + 1) * atRest.length);
  }

  // An axis runs from 0, and keeps its end until the points outgrow it or huddle near 0. Its
  // ticks never move, so rescaling it only rewrites their text.
  rescale() {
    for (const name of this.spec.scaled) {
      const all = this.spec.figure.data.flatMap((_, trace) => [...this.valuesOf(trace, name)]);
      const top = this.top[name];
      const largest = Math.max(0, ...all.filter(Number.isFinite)) || top || 1;
      if (!top || largest > top || largest < top * 0.33) this.top[name] = niceTop(largest * (top && this.frame ? 1.3 : 1));
    }
  }

  /** @param {Figure} figure @param {Look} look @returns {Figure} */
  adjust({ data, layout }, look) {
    this.rescale();
    for (const name of this.spec.scaled) {
      const top = this.top[name] ?? 1;
      const ticks = [...Array(INTERVALS + 1).keys()].map((i) => (top * i) / INTERVALS);
      Object.assign(layout[`${name}axis`], { range: [0, top * HEADROOM], autorange: false, tickmode: "array", tickvals: ticks, ticktext: ticks.map(tickText), tickangle: 0 });
    }
    for (const axis of [layout.xaxis, layout.yaxis]) Object.assign(axis, { automargin: false, fixedrange: true });
    const margin = { l: look.size * 5, r: look.size, t: look.size * 0.6, b: look.size * 3.1, autoexpand: false };
    return { data, layout: { ...layout, margin, dragmode: false } };
  }

  drawn() {
    this.labels = new Labels(this.plot);
    this.traces = [...this.plot.querySelectorAll(".scatterlayer .trace")].map(nodesOf);
    this.paint(this.frame);
  }

  // No frame is the run itself.
  /** @param {Frame | undefined} frame */
  paint(frame) {
    this.frame = frame;
    (frame ? frame.statistics?.[frame.step] : this.spec.statistics)?.forEach((text, i) => write(this.lines[i], text));
    this.lines[0].classList.toggle("spa-wrong", this.lines[0].textContent.includes("⚠"));
    const full = this.plot._fullLayout;
    if (!full?.xaxis || !this.traces) return;
    this.rescale();
    const [X, Y] = [this.scaleOf("x", full.xaxis), this.scaleOf("y", full.yaxis)];
    this.spots = [];
    /** @type {Spot[]} */
    const labelled = [];
    for (const { index, lines, points, crowd } of this.traces) {
      const [x, y] = [this.valuesOf(index, "x"), this.valuesOf(index, "y")];
      const spots = Array.from(y, (value, i) => (Number.isFinite(value) && Number.isFinite(x[i]) ? [X(x[i]), Y(value)] : null));
      lines.forEach((path, i) => set(path, "d", i ? "" : pathThrough(spots)));
      let dots = "";
      for (const point of points) {
        const { i } = point.__data__;
        const merged = frame && crowd?.points.has(point);
        if (merged && spots[i]) dots += `M${spots[i]}h0`;
        labelled[i] = merged ? null : spots[i];
        set(point, "display", labelled[i] ? "inline" : "none");
        if (labelled[i]) set(point, "transform", `translate(${spots[i]})`);
        this.spots = spots;
      }
      if (crowd) set(crowd.path, "d", dots);
    }
    this.labels.place(labelled);
  }

  /** @param {AxisName} name @param {DrawnAxis} axis @returns {(value: number) => number} */
  scaleOf(name, axis) {
    const top = this.top[name];
    if (!top) return (value) => axis.l2p(value);
    this.plot.querySelectorAll(`.${name}tick text`).forEach((tick, i) => write(tick, tickText((top * i) / INTERVALS)));
    const pixels = axis._length / (top * HEADROOM);
    return name === "x" ? (value) => round(value * pixels) : (value) => round(axis._length - value * pixels);
  }

  /** @param {PointerEvent} event @param {(year: number) => void} onPick */
  pick(event, onPick) {
    const full = this.plot._fullLayout;
    if (!this.spec.years || !full || !this.spots) return;
    const box = this.plot.getBoundingClientRect();
    const [x, y] = [event.clientX - box.left - full.xaxis._offset, event.clientY - box.top - full.yaxis._offset];
    const distances = this.spots.map((spot) => (spot ? Math.hypot(spot[0] - x, spot[1] - y) : Infinity));
    const nearest = Math.min(...distances);
    if (nearest < 16) onPick(this.spec.years[distances.indexOf(nearest)]);
  }
}

/** @param {TraceNode} group */
function nodesOf(group) {
  const points = [...group.querySelectorAll("path.point")];
  const nodes = { index: group.__data__[0].trace.index, lines: [...group.querySelectorAll("path.js-line")], points };
  const plain = points.filter((point) => point.__data__.mx === "circle");
  group.querySelector(".spa-crowd")?.remove();
  if (plain.length <= CROWD) return { ...nodes, crowd: null };
  const path = svg("path", { class: "spa-crowd", stroke: plain[0].style.fill, "stroke-width": 2 * plain[0].__data__.mrc, "stroke-linecap": "round" });
  group.prepend(path);
  return { ...nodes, crowd: { path, points: new Set(plain) } };
}

// A node that has not changed is left alone, or the browser would paint it again.
/** @param {Element} node @param {string} name @param {string} value */
function set(node, name, value) {
  if (node.getAttribute(name) !== value) node.setAttribute(name, value);
}

/** @param {Element} node @param {string} text */
function write(node, text) {
  if (node.firstChild?.nodeType !== Node.TEXT_NODE) node.textContent = text;
  else if (node.firstChild.nodeValue !== text) node.firstChild.nodeValue = text;
}

/** @param {string} base64 */
export function bytesOf(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

/** @param {number} largest */
function niceTop(largest) {
  const step = largest / INTERVALS;
  const power = 10 ** Math.floor(Math.log10(step));
  return (STEPS.find((each) => each * power >= step) ?? 10) * power * INTERVALS;
}

/** @param {number} value */
function tickText(value) {
  if (value >= 1e15 || (value > 0 && value < 0.001)) return value.toExponential(1).replace(".0", "");
  const [size, letter] = PREFIXES.find(([limit]) => value >= limit) ?? [1, ""];
  return Number((value / size).toPrecision(3)) + letter;
}

/** @param {Spot[]} spots */
function pathThrough(spots) {
  return spots.map((spot, i) => (spot ? `${spots[i - 1] ? "L" : "M"}${spot}` : "")).join("");
}

/** @param {number} pixels */
function round(pixels) {
  return Math.round(pixels * 10) / 10;
}
