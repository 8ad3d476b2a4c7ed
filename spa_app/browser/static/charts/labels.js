// The labels of a chart's points. Each goes above, below or beside its point, wherever it covers
// no point, label or axis. One with no room is hidden, the later years keeping theirs; a hover still tells its year.
export class Labels {
  size = 0;
  across = 0;
  width = 0;
  height = 0;

  /** @param {Plot} plot */
  constructor(plot) {
    /** @type {{ group: SVGElement, point: number, origin: number[], shown?: boolean }[]} */
    this.labels = [...plot.querySelectorAll(".textpoint text")].reverse().map((text) => ({
      group: /** @type {SVGElement} */ (text.parentNode),
      point: text.__data__.i,
      origin: [Number(text.getAttribute("x")), Number(text.getAttribute("y"))],
    }));
    const text = this.labels[0]?.group.firstChild;
    if (!(text instanceof SVGElement) || !plot._fullLayout) return;
    this.size = parseFloat(text.style.fontSize);
    this.across = this.size * 0.3 * text.textContent.length;
    this.width = plot._fullLayout.xaxis._length;
    this.height = plot._fullLayout.yaxis._length;
  }

  // `spots` are where the points now are, if they have moved. Only a label's group is moved, since
  // to move the text itself makes the browser lay it out again.
  /** @param {Spot[]} [spots] */
  place(spots) {
    const { size, across, width, height } = this;
    const up = size * 0.5;
    const anchors = this.labels.map(({ point, origin }) => (spots ? spots[point] : origin));
    const taken = anchors.filter((spot) => !!spot).map(([x, y]) => [x, y, up, up]);
    /** @param {number[]} place */
    const isFree = ([x, y]) =>
      x > across && x < width + size - across && y > 0 && y < height - up &&
      !taken.some((box) => Math.abs(box[0] - x) < box[2] + across && Math.abs(box[1] - y) < box[3] + up);
    this.labels.forEach((label, i) => {
      const [x, y] = anchors[i] ?? [];
      const gap = up * (i ? 1.3 : 2);
      const places = anchors[i] ? [[x, y - up - gap], [x + across + gap, y], [x, y + up + gap], [x - across - gap, y]] : [];
      const place = places.find(isFree) ?? (i ? undefined : places[0]);
      if (label.shown !== !!place) label.group.style.display = place ? "" : "none";
      label.shown = !!place;
      if (!place) return;
      taken.push([...place, across, up]);
      const shift = [place[0] - label.origin[0], place[1] - label.origin[1] + size * 0.35];
      label.group.setAttribute("transform", `translate(${shift.map(Math.round)})`);
    });
  }
}
