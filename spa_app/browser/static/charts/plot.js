// What every chart shares: Plotly itself, the theme, and a frame with a title and tools.

import { csvOf, unescaped } from "./chart_data.js";
import { element, save, withSymbols } from "../dom.js";
import { Labels } from "./labels.js";

const INK = "#1B2430"; // as in charts/base.py
/** @type {Record<string, string>} */
const ON_DARK = { "#0072B2": "#56B4E9", "#56B4E9": "#2F7FB8", "rgba(0,114,178": "rgba(86,180,233" };
const COLOUR = /#[0-9A-F]{6}|rgba\(\d+,\d+,\d+/g;
/** @type {Record<string, string>} */
const BORDERS = { solid: "solid", dot: "dotted" };
/** @type {Record<string, string>} */
const SYMBOLS = { "circle-open": "○", diamond: "◆", square: "■", "triangle-up": "▲", x: "✖" };
const CONFIG = { displayModeBar: false, showSendToCloud: false, showTips: false, doubleClick: "reset" };

/** @type {Set<ChartFrame>} */
const frames = new Set();
// Neither a change of theme nor of projector mode sends an event, so look twice a second.
setInterval(() => {
  for (const frame of frames) {
    if (!frame.root.isConnected) frame.dispose();
    else if (frame.figure && frame.look !== frame.currentLook().key) frame.redraw();
  }
}, 500);

export class ChartFrame {
  /** @type {Figure | null} */ figure;
  /** @type {Set<string>} */ hidden;
  /** @type {ChartFrame[] | null} */ peers;
  /** @type {[Figure, string] | undefined} */ legendOf;

  /** @param {PlotlyLibrary} Plotly */
  constructor(Plotly) {
    this.Plotly = Plotly;
    this.title = element("div", { className: "spa-title" });
    this.legend = element("div", { className: "spa-legend" });
    /** @type {Plot} */
    this.plot = element("div", { className: "spa-plot" });
    this.plot.setAttribute("role", "img");
    /** @type {(label: string, title: string, onclick: () => unknown) => HTMLElement} */
    const tool = (label, title, onclick) => element("button", { type: "button", title, ariaLabel: title, onclick }, label);
    const tools = element(
      "div",
      { className: "spa-tools" },
      tool("PNG", "Save the chart as PNG", () => this.saveImage("png")),
      tool("SVG", "Save the chart as SVG", () => this.saveImage("svg")),
      tool("CSV", "Save the chart's data as CSV", () => this.figure && save(`${fileName(this.figure)}.csv`, new Blob([csvOf(this.figure)], { type: "text/csv" }))),
      tool("⤢", "Fill the screen, or go back", () => (document.fullscreenElement ? document.exitFullscreen() : this.root.requestFullscreen())),
    );
    this.head = element("div", { className: "spa-chart-head" }, this.title, this.legend, tools);
    /** @type {HTMLElement} */
    this.root = element("figure", { className: "spa-chart" }, this.head, element("div", { className: "spa-room" }, this.plot));
    this.watcher = new ResizeObserver(() => this.figure && this.look !== this.currentLook().key && this.redraw());
    this.watcher.observe(this.plot);
  }

  currentLook() {
    const style = getComputedStyle(this.root);
    const look = {
      ink: style.color,
      family: style.fontFamily,
      size: parseFloat(style.fontSize),
      weight: parseFloat(style.getPropertyValue("--spa-weight")) || 1,
      width: this.plot.clientWidth,
      height: this.plot.clientHeight,
    };
    return { ...look, key: JSON.stringify(look) };
  }

  /** @param {Figure} figure */
  show(figure) {
    this.figure = figure;
    this.title.replaceChildren(...withSymbols((this.title.title = this.plot.ariaLabel = figure.layout.meta.title)));
    this.hidden = new Set();
    frames.add(this);
    return this.redraw();
  }

  async redraw() {
    if (!this.figure) return;
    this.drawLegend(this.figure, getComputedStyle(this.root).color);
    const look = this.currentLook();
    this.look = look.key;
    if (look.width < 20 || look.height < 20) return;
    const { data, layout } = this.adjust(themed(this.figure, look), look);
    for (const trace of data) trace.visible = !this.hidden.has(trace.legendgroup ?? trace.name);
    await this.Plotly.react(this.plot, data, { ...layout, showlegend: false, width: look.width, height: look.height }, CONFIG);
    this.drawn();
  }

  // Plotly's own legend gives every entry the width of the longest, and crowds out the chart.
  /** @param {Figure} figure @param {string} ink */
  drawLegend(figure, ink) {
    const { data, layout } = figure;
    if (this.legendOf?.[0] === figure && this.legendOf[1] === ink) return;
    this.legendOf = [figure, ink];
    const entries = (layout.showlegend ? data : []).filter((trace) => trace.showlegend !== false).map((trace) => {
      const key = trace.legendgroup ?? trace.name;
      const button = element("button", { type: "button", title: "Hide or show", ariaPressed: String(!this.hidden.has(key)) }, swatch(trace, ink), element("span", {}, ...withSymbols(unescaped(trace.name))));
      button.onclick = () => {
        if (!this.hidden.delete(key)) this.hidden.add(key);
        button.ariaPressed = String(!this.hidden.has(key));
        for (const frame of this.peers ?? [this]) Object.assign(frame, { hidden: this.hidden }).redraw();
      };
      return button;
    });
    this.legend.replaceChildren(...entries);
  }

  /** @type {(figure: Figure, look: Look) => Figure} */
  adjust(figure) {
    return figure;
  }

  drawn() {
    new Labels(this.plot).place();
  }

  // A saved picture is for a report: dark on white, with its title.
  /** @param {"png" | "svg"} format */
  async saveImage(format) {
    if (!this.figure) return;
    const { data, layout } = themed(this.figure, { ink: INK, family: "sans-serif", size: 16, weight: 1 });
    const title = { text: layout.meta.title.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/\bF_([BE])\b/g, "F<sub>$1</sub>"), x: 0.01, y: 0.98, yanchor: "top" };
    Object.assign(layout, { title, paper_bgcolor: "white", margin: { ...layout.margin, t: 90 } });
    const url = await this.Plotly.toImage({ data, layout }, { format, width: 900, height: 560, scale: format === "png" ? 2 : 1 });
    element("a", { href: url, download: `${fileName({ data, layout })}.${format}` }).click();
  }

  dispose() {
    frames.delete(this);
    this.watcher.disconnect();
    this.Plotly.purge(this.plot);
    this.figure = null;
  }
}

/** @param {Figure} figure */
function fileName({ layout }) {
  return layout.meta.title.toLowerCase().replace(/[^a-z0-9]+/g, "_").slice(0, 60);
}

/** @param {Trace} trace @param {string} ink */
function swatch({ line, marker, fillcolor, mode }, ink) {
  const colour = (fillcolor ?? (mode?.includes("lines") ? line : marker)?.color ?? INK).replace(COLOUR, (found) => recoloured(found, ink));
  const node = element("i");
  if (mode?.includes("lines") && !fillcolor) {
    node.style.borderTop = `0.22em ${BORDERS[line?.dash ?? ""] ?? "dashed"} ${colour}`;
  } else {
    node.style.color = colour;
    node.textContent = SYMBOLS[marker?.symbol ?? ""] ?? (mode === "markers" ? "●" : "■");
  }
  return node;
}

// On a dark page the two blues change places, so that the main one stays bright.
/** @param {string} colour @param {string} ink */
function recoloured(colour, ink) {
  if (colour === INK) return ink;
  return Number(ink.match(/\d+/)) > 128 ? (ON_DARK[colour] ?? colour) : colour;
}

/** @param {Figure} figure @param {Look} look */
function themed(figure, look) {
  /** @type {Figure} */
  const copy = JSON.parse(JSON.stringify(figure).replace(COLOUR, (colour) => recoloured(colour, look.ink)));
  copy.layout.font = { color: look.ink, family: look.family, size: look.size };
  for (const [key, axis] of Object.entries(copy.layout)) {
    if (/^[xy]axis/.test(key)) axis.title.font = { size: look.size };
  }
  const grow = Math.sqrt(look.weight);
  for (const trace of copy.data) {
    if (trace.line?.width) trace.line.width *= look.weight;
    if (trace.textfont) trace.textfont.size = look.size * 0.88;
    if (trace.meta?.grid && Array.isArray(trace.marker?.size) && look.width && look.height) {
      const [across, up, largest] = trace.meta.grid;
      const room = Math.min((1.4 * (look.width - 70)) / across, (1.2 * (look.height - 50)) / up, 70);
      trace.marker.size = trace.marker.size.map((each) => Math.max(1.5, (each * room) / largest));
    } else if (trace.marker?.size) {
      const { size } = trace.marker;
      trace.marker.size = Array.isArray(size) ? size.map((each) => each * grow) : size * grow;
    }
  }
  return copy;
}
