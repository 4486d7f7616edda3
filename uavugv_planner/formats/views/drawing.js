"use strict";
// A mission and its plan on a Leaflet map, from the data of drawing.py.
// Names are only ever set through textContent: Leaflet reads a string as HTML.

const MAX_LABELS = 80;
const SIDES = [[0, -1], [1, 0], [-1, 0], [0, 1], [1, -1], [-1, 1], [-1, -1], [1, 1]];
const LINES = { ferry: { weight: 5 }, drive: { weight: 4 }, flight: { weight: 2.5, dashArray: "7 5", lineCap: "butt" }, pass: { weight: 3 } };
const BASE_MAPS = {
  Satellite: {
    url: "https://server.arcgisonline.com/ArcGIS/rest/services/World_Imagery/MapServer/tile/{z}/{y}/{x}",
    attribution: "Imagery: Esri, Maxar, Earthstar Geographics and the GIS User Community",
  },
  Streets: {
    url: "https://tile.openstreetmap.org/{z}/{x}/{y}.png",
    needsReferer: true, // which a page that is opened from a file cannot send
    attribution: '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors',
  },
};

const byId = (id) => document.getElementById(id);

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

function svg(tag, attributes, text = "") {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
  return Object.assign(made, { textContent: text });
}

const baseMap = (name) => L.tileLayer(BASE_MAPS[name].url, { attribution: BASE_MAPS[name].attribution, opacity: 0.7, maxNativeZoom: 19, maxZoom: 23 });
const explain = (layer, text) => layer.bindTooltip(() => element("span", "", text), { sticky: true });
const marker = (at, child, size, options = {}) =>
  L.marker(at, { icon: L.divIcon({ html: child, className: "", iconSize: [size, size] }), keyboard: false, ...options });
const pinMarker = (at, kind) => marker(at, element("i", `pin ${kind}`), 12, { zIndexOffset: { base: 1000, start: 1000, site: 2000 }[kind] ?? 0 });

function createMap(onEarth, options = {}) {
  const map = L.map("map", { crs: onEarth ? L.CRS.EPSG3857 : L.CRS.Simple, minZoom: onEarth ? 2 : -10, maxZoom: onEarth ? 23 : 7, zoomSnap: 0, ...options });
  // Leaflet rounds corners to whole pixels, which makes circles ragged.
  map.latLngToLayerPoint = (at) => map.project(L.latLng(at)).subtract(map.getPixelOrigin());
  new ResizeObserver(() => map.invalidateSize()).observe(byId("map"));
  map.attributionControl.setPrefix(false);
  L.control.scale({ imperial: false, maxWidth: 140 }).addTo(map);
  // Multiplied, so that a base map shows through.
  Object.assign(map.createPane("relief").style, { zIndex: 300, mixBlendMode: "multiply" });
  return map;
}

// Returns one layer that holds it all. `makePin` takes a place, its kind and a site's name. `onPen` hears each new width of the pens.
function drawPlan(map, data, { makePin = pinMarker, onPen = () => {} } = {}) {
  const layer = L.layerGroup().addTo(map);
  drawGround(layer, data);
  const lines = Object.keys(LINES).flatMap((kind) =>
    [...data.routes, ...data.passes.map((pass) => ({ ...pass, kind: "pass" }))]
      .filter((route) => route.kind === kind)
      .map((route) => {
        const line = L.polyline(route.path, { color: data.colours[kind], className: `route ${kind}`, smoothFactor: 0.2, ...LINES[kind] });
        return { kind, line: explain(line.addTo(layer), route.name) };
      }),
  );
  drawPins(data, (at, kind, text, name) => explain(makePin(at, kind, name), text).addTo(layer));

  // A crowded plan gets finer pens and no names, until the reader zooms in.
  const labels = L.layerGroup().addTo(layer);
  const fittedZoom = map.getBoundsZoom(data.bounds);
  let drawnPen = null;
  const redraw = () => {
    const pen = Math.min(1, Math.max(0.2, (25 / data.crowding) ** 0.25) * 1.5 ** (map.getZoom() - fittedZoom));
    if (pen !== drawnPen) {
      byId("map").style.setProperty("--pen", (drawnPen = pen));
      for (const { line, kind } of lines) line.setStyle({ weight: LINES[kind].weight * pen });
      onPen(pen);
    }
    placeLabels(map, labels.clearLayers(), data);
  };
  map.on("moveend", redraw);
  redraw();
  return layer.on("remove", () => map.off("moveend", redraw));
}

function drawGround(layer, data) {
  if (data.relief) {
    L.imageOverlay(data.relief.image, data.relief.bounds, { pane: "relief", className: "relief", alt: "The terrain, shaded" }).addTo(layer);
    for (const { elevationM, path } of data.relief.contours) {
      explain(L.polyline(path, { color: data.colours.contour, weight: 1, opacity: 0.6, className: "contour" }).addTo(layer), `${elevationM} m`);
    }
  }
  for (const { at, radiusM } of data.standoffs) {
    L.circle(at, { radius: radiusM, color: data.colours.standoff, weight: 1, fillOpacity: 0.12, className: "standoff", interactive: false }).addTo(layer);
  }
  for (const zone of data.zones) {
    const style = { color: data.colours[zone.kind], weight: 1.5, fillOpacity: zone.kind.startsWith("stay_in") ? 0.07 : 0.22, smoothFactor: 0.2 };
    explain(L.polygon(zone.rings, { ...style, className: "zone" }).addTo(layer), zone.name);
  }
  for (const { name, told, kind, paths } of data.coverages) {
    const style = { color: data.colours[kind], className: `coverage ${kind}`, smoothFactor: 0.2 };
    const shape = kind === "area" ? L.polygon(paths, { ...style, weight: 2, fillOpacity: 0.25 }) : L.polyline(paths, { ...style, weight: 12, opacity: 0.55 });
    explain(shape.addTo(layer), `${name}: ${told}`);
  }
}

function drawPins(data, pin) {
  const where = ([a, b]) => (data.onEarth ? `${a.toFixed(6)}, ${L.Util.wrapNum(b, [-180, 180], true).toFixed(6)}` : `x ${b.toFixed(1)}, y ${a.toFixed(1)}`);
  pin(data.base, "base", `Base at ${where(data.base)}`);
  if (data.start) pin(data.start, "start", `Start at ${where(data.start)}`);
  for (const sortie of data.sorties) {
    pin(sortie.takeoff, "takeoff", `Take-off ${sortie.number} at ${clock(sortie.fromS)}: ${where(sortie.takeoff)}`);
    pin(sortie.landing, "landing", `Landing ${sortie.number} at ${clock(sortie.toS)}: ${where(sortie.landing)}`);
  }
  for (const site of data.sites) {
    const purpose = `${site.action === "none" ? "" : ` for a ${site.action}`}${site.sortie ? ` in sortie ${site.sortie}` : ""}`;
    pin(site.at, "site", `${site.name}: ${site.surveyS} s at ${site.altitudeM} m${purpose}, at ${where(site.at)}`, site.name);
  }
}

function placeLabels(map, labels, data) {
  const view = map.getBounds();
  const inView = (label) => view.contains(label.at);
  const names = [...data.sites, ...data.coverages].filter(inView).map(({ name, at }) => ({ text: shortened(name), at, kind: "" }));
  if (names.length > MAX_LABELS) return;
  const numbers = data.sorties.map(({ takeoff, number }) => ({ text: number, at: takeoff, kind: "number" })).filter(inView);
  const pixel = (at) => map.latLngToContainerPoint(at);
  const screen = L.bounds([0, 0], map.getSize());
  const legs = data.routes
    .flatMap(({ path }) => path.slice(1).map((corner, index) => [pixel(path[index]), pixel(corner)]))
    .filter(([a, b]) => L.LineUtil.clipSegment(a, b, screen));
  const taken = [...names, ...numbers].map(({ at }) => L.bounds(pixel(at).subtract([5, 5]), pixel(at).add([5, 5])));
  for (const { text, at, kind } of [...names, ...numbers]) {
    const label = element("div", `label ${kind}`, text);
    labels.addLayer(marker(at, label, 0, { interactive: false, zIndexOffset: 3000 }));
    const size = L.point(label.offsetWidth, label.offsetHeight);
    const free = SIDES.map(([dx, dy]) => pixel(at).add([9 * dx + ((dx - 1) * size.x) / 2, 9 * dy + ((dy - 1) * size.y) / 2]))
      .map((corner) => L.bounds(corner, corner.add(size)))
      .filter((box) => screen.contains(box) && !taken.some((other) => other.overlaps(box)));
    const box = free.find((box) => !legs.some(([a, b]) => L.LineUtil.clipSegment(a, b, box))) ?? free[0];
    if (box) {
      L.DomUtil.setPosition(label, box.min.subtract(pixel(at)));
      taken.push(box);
    } else {
      label.remove();
    }
  }
}

// A curve has straight lines between its points, which are seconds and a share.
function shareAt(curve, timeS) {
  const after = curve.findIndex(([at]) => at > timeS);
  if (after < 1) return after ? curve.at(-1)?.[1] : curve[0][1];
  const [[a, from], [b, to]] = [curve[after - 1], curve[after]];
  return from + ((to - from) * (timeS - a)) / (b - a);
}
