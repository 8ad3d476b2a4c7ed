// Put each point's label above, below or beside it, wherever it covers nothing. One with no room
// is hidden, the later years keeping theirs; a hover still tells its year.
export function placeLabels(plot) {
  const labels = [...plot.querySelectorAll(".textpoint text")].reverse();
  if (!labels.length) return;
  const size = parseFloat(labels[0].style.fontSize);
  const [across, up, radius] = [size * 0.28 * labels[0].textContent.length, size * 0.45, size * 0.45];
  const spots = labels.map((label) => [Number(label.getAttribute("x")), Number(label.getAttribute("y"))]);
  const taken = spots.map(([x, y]) => [x, y, radius, radius]);
  const { _length: width } = plot._fullLayout.xaxis;
  labels.forEach((label, i) => {
    const [x, y] = spots[i];
    const gap = radius * (i ? 1.3 : 2);
    const places = [[0, -up - gap], [across + gap, 0], [0, up + gap], [-across - gap, 0]];
    const isFree = ([dx, dy]) =>
      x + dx > across && x + dx < width + size - across &&
      taken.every(([px, py, w, h]) => Math.abs(px - x - dx) >= w + across || Math.abs(py - y - dy) >= h + up);
    const place = places.find(isFree) ?? (i ? null : places[0]);
    label.style.visibility = place ? "" : "hidden";
    if (!place) return;
    taken.push([x + place[0], y + place[1], across, up]);
    label.parentNode.setAttribute("transform", `translate(${place[0]},${place[1] + size * 0.35})`);
  });
}
