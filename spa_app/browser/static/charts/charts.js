// A row of charts. Each is redrawn in place, so that nothing blinks when the page runs again.

import { element } from "../dom.js";
import { ChartFrame } from "./plot.js";

/** @param {Mounted<ChartsData>} component */
export default async function render({ data, parentElement, plotly }) {
  const row = (parentElement.spaRow ??= { root: element("div", { className: "spa-charts" }), frames: [], data });
  row.data = data;
  row.root.style.setProperty("--spa-columns", String(data.columns));
  row.root.style.setProperty("--spa-height", data.height);
  row.root.style.setProperty("--spa-rows", String(Math.ceil(data.figures.length / data.columns)));
  if (!row.root.isConnected) parentElement.append(row.root);
  const Plotly = await plotly;
  if (row.data !== data) return;
  while (row.frames.length > data.figures.length) row.frames.pop()?.root.remove();
  while (row.frames.length < data.figures.length) {
    const frame = new ChartFrame(Plotly);
    row.frames.push(frame);
    row.root.append(frame.root);
  }
  shareLegend(row, parentElement);
  data.figures.forEach((figure, i) => {
    if (JSON.stringify(figure) !== JSON.stringify(row.frames[i].figure)) row.frames[i].show(figure);
  });
}

// Charts of the same series need one legend, above them all.
/** @param {ChartRow} row @param {HTMLElement} parent */
function shareLegend(row, parent) {
  const names = row.data.figures.map(({ data, layout }) => layout.showlegend && data.map((trace) => trace.name).join());
  const shared = names.length > 1 && names.every((each) => each && each === names[0]);
  row.frames.forEach((frame, i) => {
    frame.peers = shared ? row.frames : null;
    if (!shared) frame.title.after(frame.legend);
    else if (i) frame.legend.remove();
    else parent.insertBefore(frame.legend, row.root);
  });
}
