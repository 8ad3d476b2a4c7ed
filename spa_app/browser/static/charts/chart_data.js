// A chart's data as CSV.

/** @param {Figure} figure */
export function csvOf({ data, layout }) {
  /** @type {Cell[][]} */
  const rows = [["series", layout.xaxis.title.text, layout.yaxis.title.text || "label", "value", "label"]];
  for (const trace of data.filter((each) => each.meta?.export !== false)) {
    if (trace.z) {
      const cells = trace.customdata ?? trace.z;
      trace.y?.forEach((y, i) => trace.x?.forEach((x, j) => rows.push([trace.name, x, y, cells[i][j], ""])));
    } else {
      (trace.y ?? []).forEach((y, i) => rows.push([trace.name, trace.x?.[i], y, trace.customdata?.[i], trace.text?.[i]]));
    }
  }
  const used = rows[0].map((_, column) => rows.slice(1).some((row) => (row[column] ?? "") !== ""));
  return "\ufeff" + rows.map((row) => row.filter((_, column) => used[column]).map(csvCell).join(",")).join("\r\n") + "\r\n";
}

/** @param {Cell} value */
function csvCell(value) {
  if (typeof value !== "string") return value ?? "";
  const text = unescaped(value);
  // A leading apostrophe keeps a spreadsheet from taking the text for a formula.
  return `"${(/^[=+\-@\t\r]/.test(text) ? "'" : "") + text.replaceAll('"', '""')}"`;
}

/** @param {string} text */
export function unescaped(text) {
  return text.replace(/<sub>(.)<\/sub>/g, "_$1").replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&");
}
