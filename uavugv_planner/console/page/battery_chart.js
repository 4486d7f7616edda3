// One battery: measured so far, against the plan's prediction. A point is seconds and a share.

const percent = (share) => `${Math.round(100 * share)}%`;

class BatteryChart {
  #paths = Object.fromEntries(["reserve", "frame", "predicted", "measured", "recent"].map((name) => [name, svg("path", { class: name })]));
  #now = svg("circle", { class: "now", r: 4 });
  #words = ["end", "end", "start", "end"].map((anchor) => svg("text", { "text-anchor": anchor }));
  #size = [0, 0];
  #drawn = [];

  constructor(canvas) {
    canvas.append(...Object.values(this.#paths), this.#now, ...this.#words);
    new ResizeObserver(([{ contentRect }]) => (this.#size = [contentRect.width, contentRect.height])).observe(canvas);
  }

  // `settled` and `predicted` may be long, so they are drawn again only when they or the scale have changed.
  show({ predicted, settled, recent, reserve }) {
    const last = recent.at(-1) ?? settled.at(-1);
    const endS = Math.max(predicted.at(-1)?.[0] ?? 0, 60 * Math.ceil((last?.[0] ?? 0) / 60), 60);
    const [width, height] = this.#size;
    const [left, right, top, bottom] = [40, width - 5, 5, height - 15];
    const x = (timeS) => (left + ((right - left) * timeS) / endS).toFixed(1);
    const y = (share) => (bottom + (top - bottom) * Math.min(Math.max(share, 0), 1)).toFixed(1);
    const path = (points) => points.map(([timeS, share], index) => `${index ? "L" : "M"}${x(timeS)} ${y(share)}`).join("");
    const box = (share) => `${path([[0, 0], [0, share], [endS, share], [endS, 0]])}z`;
    const inputs = [predicted, settled, reserve, endS, width, height];
    if (inputs.some((input, index) => input !== this.#drawn[index])) {
      this.#drawn = inputs;
      this.#paths.measured.setAttribute("d", path(settled));
      this.#paths.frame.setAttribute("d", box(1));
      this.#paths.reserve.setAttribute("d", box(reserve));
      this.#paths.predicted.setAttribute("d", path(predicted));
      const places = [[left - 4, top + 8, "100%"], [left - 4, +y(reserve) + 4, percent(reserve)], [left, height - 2, "Dashed: predicted. Red: reserve."], [right, height - 2, clock(endS)]];
      places.forEach(([across, down, text], index) => {
        this.#words[index].textContent = text;
        this.#words[index].setAttribute("transform", `translate(${across} ${down})`);
      });
    }
    this.#paths.recent.setAttribute("d", path([...settled.slice(-1), ...recent]));
    this.#now.setAttribute("transform", last ? `translate(${x(last[0])} ${y(last[1])})` : "scale(0)");
  }
}
