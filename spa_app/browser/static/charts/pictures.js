// Draws figures for report/pictures.py, and leaves each in the page as the text of a PNG.
// Plotly's own export would draw them afresh, without the labels moved apart.
/* global Plotly, Labels -- this is joined to labels.js, in a page that has loaded plotly.js */

/** @param {Figure[]} figures @param {number} width @param {number} height */
export async function drawAll(figures, width, height) {
  const scale = 2;
  for (const { data, layout } of figures) {
    const plot = document.body.appendChild(document.createElement("div"));
    const font = { ...layout.font, family: "Arial, Helvetica, sans-serif" };
    await Plotly.newPlot(plot, data, { ...layout, font, width, height, paper_bgcolor: "white" }, { staticPlot: true });
    new Labels(plot).place();
    const image = new Image();
    await new Promise((onload, onerror) => {
      Object.assign(image, { onload, onerror, src: `data:image/svg+xml,${encodeURIComponent(Plotly.Snapshot.toSVG(plot))}` });
    });
    const canvas = Object.assign(document.createElement("canvas"), { width: width * scale, height: height * scale });
    const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    context.drawImage(image, 0, 0, canvas.width, canvas.height);
    Plotly.purge(plot);
    plot.replaceWith(Object.assign(document.createElement("pre"), { textContent: canvas.toDataURL() }));
  }
}
