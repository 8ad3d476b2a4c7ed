// The shapes that pass between Python and the scripts in static/, and from one script to another.
// Only tsc reads this file, and it cannot see the Python: change the two together.

// Components: ui/assets.py and static/loader.js

interface Component<Data> {
  data: Data;
  parentElement: HTMLElement;
  setStateValue(name: string, value: unknown): void;
  setTriggerValue(name: string, value: unknown): void;
}

type Mounted<Data = unknown> = Component<Data> & { plotly: Promise<PlotlyLibrary> };

// The link: keeper.py

/** The nth ping or action since a page was loaded. */
interface Count {
  page: string;
  number: number;
}

interface KeeperData {
  run: string;
  restored: boolean;
  confirmed: Count | null;
  pong: Count | null;
  failure: string | null;
  revision: number;
  /** The secret of the link that this tab shares. */
  sharing: string | null;
  /** Names the files that wait for an answer. */
  question: string | null;
  /** These two are absent until the session is restored, and if the project is too large. */
  copy?: CopyFacts;
  parts?: Parts;
}

/** `bulk + tail` is the project, in base64. The bulk is left out if the browser holds it. */
interface Parts {
  id: string;
  bulk: string | null;
  tail: string;
}

interface Message {
  page: string;
  ping: Count;
  actions: NumberedAction[];
  sent: number;
  /** The id of the bulk that the browser holds. */
  bulk?: string | null;
  /** For a new session only. It is null if this tab has none. */
  copy?: StoredCopy | null;
  sharing?: string | null;
}

type Action = { kind: "open"; copy: StoredCopy } | GridAction | (TuneAction & { data: string });
type NumberedAction = Action & { number: number };

// The stored copy: kept_copy.py. Browsers still hold those of earlier releases.

/** pending_copy.py adds others, which the scripts only store and hand back. */
interface CopyFacts {
  id: string;
  work: string;
  name: string;
  listed: boolean;
  /** The name for its download. */
  file?: string;
  projector: boolean;
  truth: boolean;
  example_step?: number;
}

interface CopyEntry extends CopyFacts {
  key: string;
  time: number;
  damaged?: boolean;
}

interface StoredCopy extends CopyEntry {
  project: string;
}

/** In sessionStorage. `key` is that of the tab's latest copy. */
interface Tab {
  id: string;
  open: boolean;
  key?: string;
  sharing?: string | null;
}

// Grids: ui/editors.py

interface GridData {
  key: string;
  title: string;
  corner: string;
  rows: string[];
  columns: string[];
  texts: string[][];
  /** The row, column and text of each cell that the server could not take. */
  unstored: string[][];
  edition: string;
  confirmed: Count | null;
}

/** `text` is one cell as it was typed, or a pasted block that starts there. */
interface GridAction {
  kind: "cells";
  grid: string;
  edition: string;
  row: string;
  column: string;
  text: string;
}

// The Tune panel: screens/tune/

/** Null is missing, or a step with no fit. */
type Values = (number | null)[];

type TuneAction =
  | { kind: "set"; key: string; value: number | string }
  | { kind: "pr"; column: number; value: number }
  | { kind: "tune"; name: string }
  | { kind: "year"; year: number }
  | { kind: "index"; name: string; used: boolean }
  | { kind: "back" };

interface PanelData {
  sliders: SliderSpec[];
  pattern: PatternSpec;
  charts: ChartSpec[];
  indices: IndicesSpec | null;
  /** Of the indices that have no card. */
  ticks: TickSpec[];
  advice: { label: string; value: string } | null;
  hint: string;
  /** They only say how the panel works, so a projector leaves them out. */
  instructions: string;
  back: string | null;
  read_only: boolean;
  /** Names the work and the data on show. Each action carries it back. */
  data: string;
  confirmed: Count | null;
}

interface SliderSpec {
  key: string;
  symbol: string;
  words: string;
  role: string;
  set_by_fit: boolean;
  evidence: string;
  value: number;
  low: number;
  high: number;
  step: number;
  count: number;
  /** The id of its frames, if it has any. */
  frames: string | null;
  refused: number | null;
}

interface LaterData {
  frames: Record<string, Frames>;
  marks: Mark[];
}

interface PatternSpec {
  ages: string[];
  values: number[];
  role: string;
  set_by_fit: boolean;
}

/** `residuals` are base64, one byte each. */
interface IndicesSpec {
  cards: CardSpec[];
  residuals: string;
}

interface TickSpec {
  name: string;
  title: string;
  used: boolean;
  remark: string;
}

/** `seen` is the log of the index over its mean, by year. A cell is age × years + year. */
interface CardSpec {
  name: string;
  title: string;
  about: string;
  colour: string;
  first_year: number;
  ages: string[];
  first: number;
  cells: number[];
  seen: Values;
}

/** With no `name` it sets the slider to its value, and with no `label` it is only a tick. */
interface Mark {
  name: string;
  value: number;
  label: string;
  text: string;
  colour: string;
  help: string;
}

interface ChartSpec {
  name: string;
  row: number;
  figure: Figure;
  scaled: AxisName[];
  years?: number[];
  statistics?: string[];
}

/** One slider's frames. `advice`, `doubts` and the lists in `moved` have an item for each step. */
interface Frames {
  charts: Record<string, ChartFrames>;
  advice: string[] | null;
  curves: { colour: string; values: Values }[];
  measure: string;
  least_span: number;
  /** The curve's values mean nothing to a reader. */
  unscaled?: boolean;
  /** Those of the indices, step after step. They are base64 until first used. */
  residuals?: string | Int8Array;
  /** What a fit makes of the other controls, by their keys. */
  moved?: { [key: string]: Values } & { "last_year.partial_recruitment"?: Values[] };
  doubts?: string[];
}

interface ChartFrames {
  /** Each is base64 until it is first used. */
  series: Record<number, { [name in AxisName]?: string | Float32Array } | undefined>;
  statistics?: string[][];
}

type Frame = ChartFrames & { step: number };

// Charts: views/charts/base.py and ui/show.py. Only the parts that the scripts use are listed.

type AxisName = "x" | "y";
type Cell = string | number | null | undefined;
/** A point's place in pixels, or null if it is not drawn. */
type Spot = number[] | null;

interface ChartsData {
  figures: Figure[];
  columns: number;
  height: string;
}

interface Figure {
  data: Trace[];
  layout: Layout;
}

interface Layout {
  meta: { title: string };
  xaxis: Axis;
  yaxis: Axis;
  showlegend: boolean;
  font: object;
  margin: object;
  dragmode?: false;
}

interface Axis {
  title: { text: string; font?: object };
}

interface Trace {
  name: string;
  x?: Cell[];
  y?: Cell[];
  z?: Cell[][];
  /** A heat map has a row of them for each y. */
  customdata?: any[];
  text?: string[];
  mode?: string;
  line?: { color: string; dash: string; width: number };
  marker?: { color: string; size?: number | number[]; symbol?: string };
  textfont?: { size: number };
  fillcolor?: string;
  legendgroup?: string;
  showlegend?: boolean;
  visible?: boolean;
  meta?: { export?: boolean; grid?: number[] };
}

interface Look {
  ink: string;
  family: string;
  size: number;
  weight: number;
  width?: number;
  height?: number;
}

// plotly.js. The names with underscores are its internals, for which pyproject.toml pins it.

interface PlotlyLibrary {
  newPlot(plot: Plot, data: Trace[], layout: object, config: object): Promise<Plot>;
  react(plot: Plot, data: Trace[], layout: object, config: object): Promise<Plot>;
  toImage(figure: Figure, options: object): Promise<string>;
  purge(plot: Plot): void;
  Snapshot: { toSVG(plot: Plot): string };
}

interface Plot extends HTMLElement {
  _fullLayout?: { xaxis: DrawnAxis; yaxis: DrawnAxis };
}

interface DrawnAxis {
  _length: number;
  _offset: number;
  l2p(value: number): number;
}

interface PointNode extends SVGElement {
  __data__: { i: number; mx: string; mrc: number };
}

interface TraceNode extends SVGElement {
  __data__: { trace: { index: number } }[];
}

interface ParentNode {
  querySelectorAll(selectors: ".scatterlayer .trace"): NodeListOf<TraceNode>;
  querySelectorAll(selectors: "path.point" | ".textpoint text"): NodeListOf<PointNode>;
}

// What the scripts keep on the page between runs

interface HTMLElement {
  spaLatest?: Component<Uint8Array>;
  spaPanel?: import("./static/tune/panel.js").Panel;
  spaRow?: ChartRow;
  spaGrid?: import("./static/grid.js").Grid;
}

interface ChartRow {
  root: HTMLElement;
  frames: import("./static/charts/plot.js").ChartFrame[];
  data: ChartsData;
}

declare var spaPlotly: Promise<PlotlyLibrary> | undefined;
declare var Plotly: PlotlyLibrary;
/** A global only where labels.js is inlined. */
declare var Labels: typeof import("./static/charts/labels.js").Labels;
