// One sortie from the side. Its rows are metres flown and elevation.

function elevationAt(rows, alongM) {
  const after = rows.findIndex(([at]) => at > alongM);
  if (after < 1) return rows.at(after)[1];
  const [[a, low], [b, high]] = [rows[after - 1], rows[after]];
  return low + ((high - low) * (alongM - a)) / (b - a);
}

function ticks(low, high, most) {
  const power = 10 ** Math.floor(Math.log10((high - low) / most));
  const step = Math.max(1, power * [1, 2, 5, 10].find((times) => (high - low) / (power * times) <= most));
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step + 0);
}

let side = null;
function drawSide(number) {
  const { ground, flight, sites, passes, obstacles, told } = data.sides.sorties[number - 1];
  const { width, height } = byId("side").getBoundingClientRect();
  const [lowM, highM] = [Math.min(...ground.map((row) => row[1])), Math.max(...flight.map((row) => row[1]))];
  const [bottomM, topM] = [lowM - 0.08 * (highM - lowM), highM + 0.25 * (highM - lowM)];
  const lengthM = Math.max(flight.at(-1)?.[0] ?? 0, 1);
  const x = (alongM) => 62 + ((width - 76) * alongM) / lengthM;
  const y = (elevationM) => ((height - 18) * (topM - elevationM)) / (topM - bottomM);
  const points = (rows, upM = 0) => rows.map(([alongM, elevationM]) => `${x(alongM)},${y(elevationM + upM)}`).join(" ");
  byId("side-title").textContent = `Sortie ${number} from the side: ${told}`;
  side = { number, width, x, y, ground, flight, drone: svg("circle", { id: "side-uav", r: 7 }) };
  if (!(highM > lowM)) return byId("side").replaceChildren();
  const shapes = ticks(bottomM, topM - 0.05 * (topM - bottomM), 5).flatMap((elevationM) => [
    svg("line", { class: "rule", x1: x(0) - 8, x2: width, y1: y(elevationM), y2: y(elevationM) }),
    svg("text", { x: x(0) - 12, y: y(elevationM) + 4, "text-anchor": "end" }, `${elevationM} m`),
  ]);
  for (const alongM of ticks(0, 0.97 * lengthM, width / 90)) {
    shapes.push(svg("text", { x: x(alongM), y: height - 4, "text-anchor": "middle" }, `${alongM} m`));
  }
  shapes.push(svg("polygon", { class: "earth", points: points([[0, bottomM], ...ground, [lengthM, bottomM]]) }));
  data.sides.limitsM.forEach((limitM, index) => {
    if (limitM) shapes.push(svg("polyline", { class: `limit ${index ? "most" : "least"}`, points: points(ground, limitM) }));
  });
  for (const { name, outline } of obstacles) {
    const shape = svg("polygon", { class: "obstacle", points: points(outline) });
    shape.append(svg("title", {}, name));
    shapes.push(shape);
  }
  shapes.push(svg("polyline", { class: "flown", points: points(flight) }));
  shapes.push(...passes.map((rows) => svg("polyline", { class: "shot", points: points(rows) })));
  let freeX = 0;
  const names = data.sites.filter((site) => site.sortie === number).map((site) => shortened(site.name));
  byId("side").replaceChildren(...shapes);
  sites.forEach(([alongM, elevationM], index) => {
    const label = svg("text", { class: "name", y: y(elevationM) - 9 }, names[index]);
    byId("side").append(svg("circle", { class: "over-site", cx: x(alongM), cy: y(elevationM), r: 4.5 }), label);
    const wide = label.getComputedTextLength();
    const left = Math.min(Math.max(x(alongM) - wide / 2, x(0)), width - wide);
    if (left < freeX) return label.remove();
    label.setAttribute("x", left);
    freeX = left + wide + 6;
  });
  byId("side").append(side.drone);
}

function showSide({ sortie, phase, alongM, heightM, advancing }) {
  if (side?.number !== sortie || side.width !== byId("side").getBoundingClientRect().width) drawSide(sortie);
  const aloft = heightM > 0 && side.drone.isConnected;
  side.drone.style.display = aloft ? "" : "none";
  byId("side-now").textContent = "";
  if (!aloft) return;
  // A leg is straight in space, so its height above the ground does not change evenly.
  const groundM = elevationAt(side.ground, alongM);
  const elevationM = ["flight", "survey"].includes(phase) && advancing ? elevationAt(side.flight, alongM) : groundM + heightM;
  side.drone.setAttribute("cx", side.x(alongM));
  side.drone.setAttribute("cy", side.y(elevationM));
  byId("side-now").textContent = `now ${Math.round(elevationM - groundM)} m`;
}
