// The Tune panel. Python sends the charts, and then one frame for every step of every slider, refitted
// if a fit is in use. A drag shows the frame under the thumb, and letting go asks for an exact run.

import { button, element, withSymbols } from "../dom.js";
import { link } from "../link/link.js";
import { Fold } from "./fold.js";
import { IndexCards, tick } from "./index_cards.js";
import { later } from "./later.js";
import { LiveChart } from "./live_chart.js";
import { PatternEditor, Slider } from "./sliders.js";

/** @param {Mounted<PanelData>} component */
export default async function render({ data, parentElement, plotly }) {
  const panel = (parentElement.spaPanel ??= new Panel());
  if (!panel.root.isConnected) parentElement.append(panel.root);
  panel.watchMessages();
  panel.latest = data;
  panel.loadControls(data);
  panel.Plotly = await plotly;
  if (panel.latest === data) panel.load(data);
}

export class Panel {
  /** @type {PanelData} */ data;
  /** @type {PanelData} */ latest;
  /** @type {PlotlyLibrary} */ Plotly;
  /** @type {Element | null} */ messages = null;

  constructor() {
    /** @type {import("./sliders.js").SliderEvents} */
    const events = {
      onMove: (slider) => this.follow(slider),
      onCommit: (key, value) => this.send({ kind: "set", key, value }),
      onMark: (name) => this.send({ kind: "tune", name }),
    };
    this.allSliders = ["m", "f_b", "f_e", "block"].map((name) => new Slider(name, events));
    this.sliders = this.allSliders.slice(0, 3); // those in use: a block's comes and goes
    const [m, fB, fE] = this.sliders.map((slider) => slider.root);
    this.pattern = new PatternEditor((column, value) => this.send({ kind: "pr", column, value }));
    later.onChange = () => this.data?.read_only === false && this.loadLater();
    this.readout = element("b");
    this.readoutLabel = element("span");
    this.advice = element("div", { className: "spa-readout" }, this.readoutLabel, this.readout);
    this.hint = element("div", { className: "spa-hint" });
    this.back = button("", () => this.send({ kind: "back" }));
    this.banner = element("div", { className: "spa-banner", role: "status", hidden: true });
    this.rows = [0, 1].map(() => element("div", { className: "spa-row" }));
    /** @type {Map<string, LiveChart>} */
    this.charts = new Map();
    /** @type {(name: string, used: boolean) => void} */
    this.onSwitch = (name, used) => this.send({ kind: "index", name, used });
    this.indices = new IndexCards(this.onSwitch);
    this.ticks = element("div", { className: "spa-other-indices" });
    this.root = element("div", { className: "spa-panel" });
    this.fold = new Fold(this.root);
    const controls = element("div", { className: "spa-controls" }, m, fB, fE, this.pattern.root, this.fold.button, this.advice);
    const foot = element("div", { className: "spa-foot" }, this.back, this.hint);
    const board = element("div", { className: "spa-board" }, this.rows[0], this.ticks, this.rows[1], foot, this.banner);
    this.root.append(controls, board);
    this.messagesWatcher = new ResizeObserver(([{ contentRect }]) => {
      this.root.style.setProperty("--spa-messages", contentRect.height ? `${contentRect.height}px + 0.6rem` : "0px");
    });
  }

  // The panel gives up the height that the messages above it take, so that its foot stays on the screen.
  watchMessages() {
    const messages = document.querySelector(".st-key-messages");
    if (messages === this.messages) return;
    this.messages = messages;
    this.messagesWatcher.disconnect();
    if (messages) this.messagesWatcher.observe(messages);
  }

  /** @param {TuneAction} action */
  send(action) {
    this.root.dataset.ready = "false";
    const slider = this.sliders.find(({ spec }) => action.kind === "set" && spec.key === action.key);
    if (action.kind === "back" || (slider && !slider.spec.frames)) this.say("Fitting…", true);
    link.send({ ...action, data: this.data.data });
  }

  // These need no Plotly, so they show while it loads.
  /** @param {PanelData} data */
  loadControls(data) {
    this.data = data;
    link.confirm(data.confirmed);
    const waiting = link.outbox.length > 0;
    this.sliders = this.allSliders.slice(0, data.sliders.length);
    const [m, , , block] = this.allSliders.map((slider) => slider.root);
    const withBlock = this.root.classList.toggle("spa-with-block", this.sliders.length > 3);
    if (!withBlock) block.remove();
    else if (!block.parentNode) m.after(block);
    data.sliders.forEach((spec, i) => this.sliders[i].load(spec, waiting, data.read_only));
    if (!data.read_only) this.sliders[2].showMarks(later.marks);
    this.pattern.load(data.pattern, waiting, data.read_only);
    this.fold.load(data);
    this.hint.replaceChildren(...withSymbols(data.hint), " ", element("span", { className: "spa-foldable" }, ...withSymbols(data.instructions)));
    if (!data.back && document.activeElement === this.back) this.sliders[0].range.focus();
    Object.assign(this.back, { hidden: !data.back, textContent: data.back ?? "" });
    this.advice.hidden = !data.advice;
    this.readoutLabel.textContent = data.advice?.label ?? "";
    if (!waiting) this.readout.textContent = data.advice?.value ?? "";
  }

  /** @param {PanelData} data */
  load(data) {
    const focused = document.activeElement instanceof HTMLInputElement && document.activeElement.type === "checkbox" && document.activeElement.name;
    if (data.indices) this.indices.load(data.indices, data.read_only);
    this.arrange(data.charts, Boolean(data.indices));
    this.loadTicks(data, focused);
    const held = this.sliders.find((slider) => slider.moving);
    const waiting = link.outbox.length > 0;
    if (held) this.follow(held);
    else if (!waiting) this.paint();
    this.redrawSoon();
    this.root.dataset.ready = String(!waiting);
  }

  // A switch may be refused, and one that is still on its way stays as the user set it.
  /** @param {PanelData} data @param {string | false} focused The name of the tick that had the focus. */
  loadTicks({ ticks, read_only }, focused) {
    const shown = JSON.stringify([ticks, read_only]);
    if (shown !== this.ticks.dataset.shown) this.ticks.replaceChildren(...ticks.map((spec) => tick(spec, read_only, this.onSwitch)));
    this.ticks.dataset.shown = shown;
    const sent = new Map(link.outbox.flatMap((action) => (action.kind === "index" ? [[action.name, action.used]] : [])));
    for (const box of this.root.querySelectorAll("input")) {
      if (box.type !== "checkbox") continue;
      box.checked = sent.get(box.name) ?? box.defaultChecked;
      if (box.name === focused) box.focus();
    }
  }

  loadLater() {
    for (const slider of this.sliders) slider.drawCurves();
    this.sliders[2].showMarks(later.marks);
    if (!this.Plotly) return;
    const held = this.sliders.find((slider) => slider.moving);
    if (held) this.follow(held);
    this.redrawSoon();
  }

  /** @param {ChartSpec[]} specs @param {boolean} withIndices */
  arrange(specs, withIndices) {
    for (const [name, chart] of this.charts) {
      if (!specs.some((spec) => spec.name === name)) {
        chart.root.remove();
        this.charts.delete(name);
      }
    }
    for (const spec of specs) {
      if (!this.charts.has(spec.name)) {
        this.charts.set(spec.name, new LiveChart(this.Plotly, (year) => this.data.read_only || this.send({ kind: "year", year })));
      }
      this.charts.get(spec.name)?.load(spec);
    }
    this.rows.forEach((row, i) => {
      /** @type {HTMLElement[]} */
      const wanted = specs.filter((spec) => spec.row === i).flatMap((spec) => this.charts.get(spec.name)?.root ?? []);
      if (withIndices && i === 0) wanted.push(this.indices.root);
      if (wanted.length !== row.children.length || wanted.some((node, j) => row.children[j] !== node)) row.replaceChildren(...wanted);
      row.hidden = !wanted.length;
    });
  }

  // Plotly's redraw brings hovers and symbols up to date. It takes several frames, so it goes one
  // chart at a time, and waits while a slider is held or its frames are coming.
  redrawSoon() {
    clearTimeout(this.timer);
    const stale = [...this.charts.values()].filter((chart) => chart.figure !== chart.spec.figure);
    const awaited = this.sliders.some((slider) => slider.awaitsFrames);
    this.root.dataset.frames = String(!awaited);
    this.root.dataset.drawn = String(!stale.length && !awaited);
    if (!stale.length) return;
    this.timer = setTimeout(async () => {
      const [chart] = stale;
      const busy = link.outbox.length || this.sliders.some((slider) => slider.moving || slider.awaitsFrames);
      if (!busy || !chart.figure) await chart.show(chart.spec.figure);
      if (this.root.isConnected) this.redrawSoon();
    }, 20);
  }

  // The frames are for the others at rest, so they do not hold while another's change is on its way.
  /** @param {Slider} slider */
  follow(slider) {
    const [frames, key] = [slider.frames, slider.spec.key];
    if (slider.awaitsFrames || !link.outbox.every((action) => action.kind === "set" && action.key === key)) return this.say("The charts are catching up with your last move.", true);
    if (!frames) return this.say("This fit is too slow to follow a drag. Let go, and it is run again.", true);
    const { step } = slider;
    this.paint(frames, step);
    for (const other of this.sliders) other.show(frames.moved?.[other.spec.key]?.[step]);
    this.pattern.show(frames.moved?.["last_year.partial_recruitment"]?.[step]);
  }

  /** @param {Frames} [frames] */
  paint(frames, step = 0) {
    for (const [name, chart] of this.charts) chart.paint(frames && { ...frames.charts[name], step });
    if (this.indices.root.isConnected) this.indices.paint(frames, step);
    this.readout.textContent = (frames ? frames.advice?.[step] : this.data.advice?.value) ?? "";
    this.say(frames?.doubts?.[step] ?? "");
  }

  // `stale` fades what is not for the sliders as they now stand.
  /** @param {string} text */
  say(text, stale = false) {
    if (text !== this.banner.textContent) Object.assign(this.banner, { textContent: text, hidden: !text });
    this.root.classList.toggle("spa-stale", stale);
  }
}
