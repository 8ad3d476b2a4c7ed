// Draws panels of charts for reports/pictures.py, and leaves each in the page as the text of a PNG.
// Plotly's own export would draw them afresh, without the labels moved apart.
/* global Plotly, Labels -- this is joined to labels.js, in a page that has loaded plotly.js */

/** @param {{ charts: (Figure & { title: string, x: number, y: number })[], width: number, height: number }[]} panels */
export async function drawAll(panels) {
  const [scale, family] = [2, "Arial, Helvetica, sans-serif"];
  for (const { charts, width, height } of panels) {
    const canvas = Object.assign(document.createElement("canvas"), { width: width * scale, height: height * scale });
    const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    context.scale(scale, scale);
    context.fillStyle = "white";
    context.fillRect(0, 0, width, height);
    Object.assign(context, { fillStyle: "#1B2430", font: `bold 13px ${family}` });
    for (const { data, layout, title, x, y } of charts) {
      const plot = document.body.appendChild(document.createElement("div"));
      await Plotly.newPlot(plot, data, { ...layout, font: { ...layout.font, family } }, { staticPlot: true });
      new Labels(plot).place();
      const image = new Image();
      await new Promise((onload, onerror) => {
        Object.assign(image, { onload, onerror, src: `data:image/svg+xml,${encodeURIComponent(Plotly.Snapshot.toSVG(plot))}` });
      });
      context.drawImage(image, x, y);
      context.fillText(title, x + 4, y - 5, image.width - 12);
      Plotly.purge(plot);
      plot.remove();
    }
    document.body.append(Object.assign(document.createElement("pre"), { textContent: canvas.toDataURL() }));
  }
}
