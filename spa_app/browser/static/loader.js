// A component's own script is sent with every run, so it only loads the real one. ui/assets.py
// leaves out the comments that have a line to themselves.

/** @param {Component<Uint8Array>} component */
export default function (component) {
  const host = component.parentElement;
  /** @type {{ script: string, plotly: string }} */
  const data = JSON.parse(new TextDecoder().decode(component.data));
  host.spaLatest = component;
  // plotly.js is the slowest to come, so it is asked for at once.
  window.spaPlotly ??= new Promise((resolve, reject) => {
    const script = Object.assign(document.createElement("script"), { src: data.plotly });
    script.onload = () => resolve(window.Plotly);
    script.onerror = () => {
      delete window.spaPlotly;
      reject(new Error("plotly.js did not load"));
    };
    document.head.append(script);
  });
  const plotly = window.spaPlotly;
  import(new URL(data.script, document.baseURI).href).then((module) => {
    // Imports can finish out of order, and only the latest data may be shown.
    if (host.spaLatest === component) module.default({ ...component, data, plotly });
  });
}
