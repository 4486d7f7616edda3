"use strict";
// Names are only ever set through textContent: Leaflet reads a string as HTML.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("plan").textContent);
const slider = byId("time");
const rows = [...document.querySelectorAll("tbody tr")];

const PLAY_S = Math.min(20 + 2 * data.sorties.length, 120); // the whole mission plays in this time
const MAX_LABELS = 80;
const SIDES = [[0, -1], [1, 0], [-1, 0], [0, 1], [1, -1], [-1, 1], [-1, -1], [1, 1]];
const LINES = { ferry: { weight: 5 }, drive: { weight: 4 }, flight: { weight: 2.5, dashArray: "7 5", lineCap: "butt" }, pass: { weight: 3 } };
const PHASES = {
  ferry: "ferrying to the take-off",
  parked: "parked and charging",
  takeoff: "taking off",
  flight: "flying",
  survey: "surveying",
  landing: "landing",
};
const BASE_MAPS = {
  Satellite: {
    url: "https://server.arcgisonline.com/ArcGIS/rest/services/World_Imagery/MapServer/tile/{z}/{y}/{x}",
    attribution: "Imagery: Esri, Maxar, Earthstar Geographics and the GIS User Community",
  },
  Streets: {
    url: "https://tile.openstreetmap.org/{z}/{x}/{y}.png",
    attribution: '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors',
  },
};

function element(tag, className, text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

const shortened = (name) => ([...name].length > 30 ? `${[...name].slice(0, 29).join("")}…` : name);

function clock(seconds) {
  const whole = Math.round(seconds);
  const two = (number) => String(number).padStart(2, "0");
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  return `${hours ? `${hours}:${two(minutes)}` : minutes}:${two(whole % 60)}`;
}

// The ground

const map = L.map("map", {
  crs: data.onEarth ? L.CRS.EPSG3857 : L.CRS.Simple,
  minZoom: data.onEarth ? 2 : -10,
  maxZoom: data.onEarth ? 23 : 7,
  zoomSnap: 0,
}).fitBounds(data.bounds);
// Leaflet rounds corners to whole pixels, which makes circles ragged.
map.latLngToLayerPoint = (at) => map.project(L.latLng(at)).subtract(map.getPixelOrigin());
new ResizeObserver(() => map.invalidateSize()).observe(byId("map"));
const fittedZoom = map.getZoom();
map.attributionControl.setPrefix(false);
L.control.scale({ imperial: false, maxWidth: 140 }).addTo(map);

const explain = (layer, text) => layer.bindTooltip(() => element("span", "", text), { sticky: true });

function marker(at, child, size, options = {}) {
  return L.marker(at, { icon: L.divIcon({ html: child, className: "", iconSize: [size, size] }), keyboard: false, ...options }).addTo(map);
}

const pin = (at, kind, text, zIndexOffset = 0) => explain(marker(at, element("i", `pin ${kind}`), 12, { zIndexOffset }), text);
const where = ([a, b]) => (data.onEarth ? `${a.toFixed(6)}, ${L.Util.wrapNum(b, [-180, 180], true).toFixed(6)}` : `x ${b.toFixed(1)}, y ${a.toFixed(1)}`);

if (data.relief) {
  // Multiplied, so that a base map shows through.
  Object.assign(map.createPane("relief").style, { zIndex: 300, mixBlendMode: "multiply" });
  L.imageOverlay(data.relief.image, data.relief.bounds, { pane: "relief", className: "relief", alt: "The terrain, shaded" }).addTo(map);
  for (const { elevationM, path } of data.relief.contours) {
    explain(L.polyline(path, { color: data.colours.contour, weight: 1, opacity: 0.6, className: "contour" }).addTo(map), `${elevationM} m`);
  }
}
for (const { at, radiusM } of data.standoffs) {
  L.circle(at, { radius: radiusM, color: data.colours.standoff, weight: 1, fillOpacity: 0.12, className: "standoff", interactive: false }).addTo(map);
}
for (const zone of data.zones) {
  const style = { color: data.colours[zone.kind], weight: 1.5, fillOpacity: zone.kind.startsWith("stay_in") ? 0.07 : 0.22, smoothFactor: 0.2 };
  explain(L.polygon(zone.rings, { ...style, className: "zone" }).addTo(map), zone.name);
}
for (const { name, told, kind, paths } of data.coverages) {
  const style = { color: data.colours[kind], className: `coverage ${kind}`, smoothFactor: 0.2 };
  const shape = kind === "area" ? L.polygon(paths, { ...style, weight: 2, fillOpacity: 0.25 }) : L.polyline(paths, { ...style, weight: 12, opacity: 0.55 });
  explain(shape.addTo(map), `${name}: ${told}`);
}
const lines = Object.keys(LINES).flatMap((kind) =>
  [...data.routes, ...data.passes.map((pass) => ({ ...pass, kind: "pass" }))]
    .filter((route) => route.kind === kind)
    .map((route) => {
      const line = L.polyline(route.path, { color: data.colours[kind], className: `route ${kind}`, smoothFactor: 0.2, ...LINES[kind] });
      return { ...route, line: explain(line.addTo(map), route.name) };
    }),
);
if (data.actual.length) {
  const flights = [[]];
  for (const row of data.actual) {
    if (row[5] > 0) flights.at(-1).push(row.slice(3, 5));
    else if (flights.at(-1).length) flights.push([]);
  }
  const tracks = { actual_ugv: data.actual.map((row) => row.slice(1, 3)), actual_uav: flights.filter((flight) => flight.length) };
  for (const [kind, track] of Object.entries(tracks)) {
    L.polyline(track, { color: data.colours[kind], weight: 1.5, className: `route ${kind}`, interactive: false }).addTo(map);
  }
}
pin(data.base, "base", `Base at ${where(data.base)}`, 1000);
if (data.start) pin(data.start, "start", `Start at ${where(data.start)}`, 1000);
data.sorties.forEach((sortie, index) => {
  pin(sortie.takeoff, "takeoff", `Take-off ${index + 1} at ${clock(sortie.fromS)}: ${where(sortie.takeoff)}`);
  pin(sortie.landing, "landing", `Landing ${index + 1} at ${clock(sortie.toS)}: ${where(sortie.landing)}`);
});
for (const site of data.sites) {
  pin(site.at, "site", `${site.name}: ${site.surveyS} s at ${site.altitudeM} m${site.action === "none" ? "" : ` for a ${site.action}`} in sortie ${site.sortie}, at ${where(site.at)}`, 2000);
}

// A crowded plan gets finer pens and no names, until the reader zooms in.
const labels = L.layerGroup().addTo(map);
function redraw() {
  const pen = Math.min(1, Math.max(0.3, (25 / data.crowding) ** 0.25) * 1.5 ** (map.getZoom() - fittedZoom));
  byId("map").style.setProperty("--pen", pen);
  for (const { line, kind } of lines) line.setStyle({ weight: LINES[kind].weight * pen });
  labels.clearLayers();
  const inView = (label) => map.getBounds().contains(label.at);
  const names = [...data.sites, ...data.coverages].filter(inView).map(({ name, at }) => ({ text: shortened(name), at, kind: "" }));
  if (names.length > MAX_LABELS) return;
  const numbers = data.sorties.map(({ takeoff }, index) => ({ text: index + 1, at: takeoff, kind: "number" })).filter(inView);
  const pixel = (at) => map.latLngToContainerPoint(at);
  const legs = data.routes.flatMap(({ path }) => path.slice(1).map((corner, index) => [pixel(path[index]), pixel(corner)]));
  const taken = [...names, ...numbers].map(({ at }) => L.bounds(pixel(at).subtract([5, 5]), pixel(at).add([5, 5])));
  for (const { text, at, kind } of [...names, ...numbers]) {
    const label = element("div", `label ${kind}`, text);
    labels.addLayer(marker(at, label, 0, { interactive: false, zIndexOffset: 3000 }));
    const size = L.point(label.offsetWidth, label.offsetHeight);
    const free = SIDES.map(([dx, dy]) => pixel(at).add([9 * dx + ((dx - 1) * size.x) / 2, 9 * dy + ((dy - 1) * size.y) / 2]))
      .map((corner) => L.bounds(corner, corner.add(size)))
      .filter((box) => L.bounds([0, 0], map.getSize()).contains(box) && !taken.some((other) => other.overlaps(box)));
    const box = free.find((box) => !legs.some(([a, b]) => L.LineUtil.clipSegment(a, b, box))) ?? free[0];
    if (box) {
      L.DomUtil.setPosition(label, box.min.subtract(pixel(at)));
      taken.push(box);
    } else {
      label.remove();
    }
  }
}
map.on("moveend", redraw);
redraw();

// Being online may only mean the rover's Wi-Fi. A worker asks for one tile, as its failures stay out of the page's console.
function addBaseMaps() {
  const ask = "onmessage = ({ data }) => fetch(data).then((reply) => postMessage(reply.ok), () => postMessage(false))";
  const answers = Object.values(BASE_MAPS).map(({ url }) => new Promise((resolve) => {
    if (!navigator.onLine) return resolve(false);
    const worker = new Worker(URL.createObjectURL(new Blob([ask], { type: "text/javascript" })));
    worker.onmessage = (event) => resolve(event.data);
    worker.postMessage(L.Util.template(url, { x: 0, y: 0, z: 0 }));
    setTimeout(resolve, 5000, false);
  }));
  Promise.all(answers).then((reached) => {
    const layers = Object.entries(BASE_MAPS)
      .filter((_, index) => reached[index])
      .map(([name, { url, attribution }]) => [name, L.tileLayer(url, { attribution, opacity: 0.7, maxNativeZoom: 19, maxZoom: 23 })]);
    byId("map").dataset.baseMaps = layers.length;
    if (!layers.length) return window.addEventListener("online", addBaseMaps, { once: true });
    layers[0][1].addTo(map);
    L.control.layers({ ...Object.fromEntries(layers), "No base map": L.layerGroup() }, {}, { collapsed: false }).addTo(map);
  });
}
if (data.onEarth) addBaseMaps();

// Time

// A row is: time, rover (2), drone (2), height, rover's charge, drone's charge, and for the plan phase, sortie and metres flown.
function stateAt(table, timeS) {
  let [low, high] = [0, table.length - 1];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (table[middle][0] <= timeS) low = middle;
    else high = middle;
  }
  const [before, after] = [table[low], table[high]];
  const share = after[0] > before[0] ? Math.min(Math.max((timeS - before[0]) / (after[0] - before[0]), 0), 1) : 1;
  const mix = (index) => before[index] + (after[index] - before[index]) * share;
  const places = { ugv: [mix(1), mix(2)], uav: [mix(3), mix(4)], heightM: mix(5), alongM: mix(10), advancing: after[10] > before[10] };
  return { ...places, charge: { ugv: mix(6), uav: mix(7) }, phase: after[8], sortie: after[9] };
}

const pairs = ["planned", "actual"].filter((name) => data[name].length).map((name, index) => {
  const look = name === "actual" ? "actual" : data.actual.length ? "ghost" : "";
  const vehicle = (kind, size, above) => {
    const shape = Object.assign(element("div", `vehicle ${kind} ${look}`), { id: `${name}-${kind}` });
    return marker(data.base, shape, size, { interactive: false, zIndexOffset: 10000 * (2 * index + above) });
  };
  return { name, ugv: vehicle("ugv", 24, 1), uav: vehicle("uav", 16, 2) };
});

let currentRow = null;
function show(timeS) {
  slider.value = timeS;
  const states = pairs.map(({ name, ugv, uav }) => {
    const state = stateAt(data[name], timeS);
    ugv.setLatLng(state.ugv);
    uav.setLatLng(state.uav);
    byId(`${name}-uav`).classList.toggle("aloft", state.heightM > 0);
    return state;
  });
  const [planned, actual] = states;
  if (data.sides) showSide(planned);
  for (const kind of ["ugv", "uav"]) {
    const percent = (state) => `${Math.round(100 * state.charge[kind])}%`;
    byId(`${kind}-charge`).textContent = actual ? `${percent(actual)} (planned ${percent(planned)})` : percent(planned);
  }
  const home = timeS >= data.planned.at(-1)[0] - 0.001;
  const doing = home ? "Back at the base" : planned.phase === "return" ? "Ferrying home" : `Sortie ${planned.sortie}: ${PHASES[planned.phase]}`;
  byId("phase").textContent = actual ? `In the plan · ${doing}` : doing;
  byId("clock").textContent = `${clock(timeS)} / ${clock(data.durationS)}`;
  slider.setAttribute("aria-valuetext", clock(timeS));
  byId("cursor").style.left = `${100 * (data.chart.left + (data.chart.width * timeS) / data.durationS)}%`;
  const row = home || planned.phase === "return" ? null : rows[planned.sortie - 1];
  if (row !== currentRow) {
    currentRow?.classList.remove("current");
    row?.classList.add("current");
    const table = byId("sorties");
    if (row && !table.matches(":hover")) table.scrollTop = row.offsetTop - table.clientHeight / 2;
    currentRow = row;
  }
}

let animation = null;
function pause() {
  cancelAnimationFrame(animation);
  animation = null;
  byId("play").textContent = "Play";
}

function play() {
  let lastMs = null;
  const step = (nowMs) => {
    const timeS = slider.valueAsNumber + ((nowMs - (lastMs ?? nowMs)) / 1000) * (data.durationS / PLAY_S);
    lastMs = nowMs;
    show(Math.min(timeS, data.durationS));
    if (timeS < data.durationS) animation = requestAnimationFrame(step);
    else pause();
  };
  if (slider.valueAsNumber >= data.durationS - 0.01) show(0);
  byId("play").textContent = "Pause";
  animation = requestAnimationFrame(step);
}

byId("play").addEventListener("click", () => (animation === null ? play() : pause()));
for (const type of ["input", "change"]) slider.addEventListener(type, () => show(slider.valueAsNumber));
for (const type of ["pointerdown", "pointermove"]) {
  byId("chart").addEventListener(type, (event) => {
    const box = byId("chart").getBoundingClientRect();
    const share = ((event.clientX - box.left) / box.width - data.chart.left) / data.chart.width;
    if (event.buttons) show(Math.min(Math.max(share, 0), 1) * data.durationS);
  });
}
rows.forEach((row, index) => {
  const sortie = data.sorties[index];
  const open = () => {
    const corners = data.routes.filter((route) => route.sortie === index + 1 && route.kind !== "ferry").flatMap((route) => route.path);
    map.fitBounds(L.latLngBounds([sortie.takeoff, ...corners]).pad(0.4), { maxZoom: fittedZoom + Math.log2(data.sorties.length) / 2 });
    show(sortie.fromS + 0.001);
  };
  row.addEventListener("click", open);
  row.addEventListener("keydown", (event) => event.key === "Enter" && open());
});
window.addEventListener("resize", () => show(slider.valueAsNumber));
