// The drawing, with the vehicles, their tracks and the work done over it.

const MOST_PINS = 60; // of pads; more go on the canvas, as sites always do
const TAP_PX = 28;
const paint = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
const DOTS = {
  remaining: { color: paint("ink"), fillColor: "#fff" },
  surveyed: { color: paint("green"), fillColor: paint("green") },
  leftOut: { color: paint("red"), fillColor: paint("amber") },
  dropped: { color: "#fff", fillColor: paint("rule") },
};

class LiveMap {
  map = createMap(true, { preferCanvas: true }).setView([0, 0], 2);
  #drawing = null;
  #layer = null;
  #dots = new Map();
  #base = null;
  #fitted = null;
  #ring = marker([0, 0], element("div", "picked"), 34, { interactive: false, zIndexOffset: 5000 });

  constructor() {
    this.map.on("resize", () => this.#onResize());
    // What moves has a layer of its own, so that it never makes the plan be painted again.
    Object.assign(this.map.createPane("tracks").style, { zIndex: 450, pointerEvents: "none" });
    const renderer = L.svg({ pane: "tracks", padding: 0.3 });
    const line = (className, colour, weight, opacity = 1) =>
      L.polyline([], { renderer, className, color: paint(colour), weight, opacity, interactive: false }).addTo(this.map);
    this.flown = line("flown", "green", 8, 0.75);
    this.routes = { ugv: line("ahead ugv", "ferry", 13, 0.3), uav: line("ahead uav", "flight", 13, 0.35) };
    const pair = (kind) => [0, 1].map(() => line(`track ${kind}`, `actual_${kind}`, 2));
    this.tracks = { uav: pair("uav"), ugv: pair("ugv") };
    const vehicle = (kind, size, zIndexOffset) => marker([0, 0], element("div", `vehicle ${kind}`), size, { interactive: false, zIndexOffset });
    this.vehicles = { ugv: vehicle("ugv", 32, 10000), uav: vehicle("uav", 20, 20000) };
  }

  draw(drawing, { fit }) {
    this.#layer?.remove();
    this.#dots.clear();
    this.#drawing = drawing;
    if (!drawing) return;
    if (fit || !this.map.getBounds().intersects(drawing.bounds)) this.fit();
    const pads = [];
    const makePin = (at, kind, name) => {
      if (kind === "site") return this.#dots.set(name, L.circleMarker(at, { fillOpacity: 1, ...DOTS.remaining })).get(name);
      if (!["takeoff", "landing"].includes(kind) || 2 * drawing.sorties.length <= MOST_PINS) return pinMarker(at, kind);
      pads.push(L.circleMarker(at, { stroke: false, fillOpacity: 1, fillColor: drawing.colours.flight }));
      return pads.at(-1);
    };
    const onPen = (pen) => {
      for (const dot of this.#dots.values()) dot.setStyle({ radius: 7 * pen, weight: 3 * pen });
      for (const pad of pads) pad.setRadius(5 * pen);
    };
    this.#layer = drawPlan(this.map, drawing, { makePin, onPen });
  }

  fit(bounds = this.#drawing?.bounds) {
    if (!bounds) return;
    this.map.fitBounds(bounds, { animate: false, paddingTopLeft: [60, 0] });
    this.#fitted = { bounds, at: this.map.getCenter(), zoom: this.map.getZoom() };
  }

  // A banner takes room from the map. Unless the operator has moved it, everything stays in view.
  #onResize() {
    const { map } = this;
    if (map.getZoom() === this.#fitted?.zoom && map.project(this.#fitted.at).distanceTo(map.project(map.getCenter())) < 4) this.fit(this.#fitted.bounds);
  }

  showBase(name) {
    this.#base?.remove();
    this.#base = name ? baseMap(name).addTo(this.map) : null;
  }

  mark(statusOf) {
    for (const [name, dot] of this.#dots) {
      const style = DOTS[statusOf(name)];
      if (dot.options.fillColor !== style.fillColor) dot.setStyle(style);
    }
  }

  ring(at) {
    if (at) this.#ring.setLatLng(at).addTo(this.map);
    else this.#ring.remove();
  }

  siteNear(point) {
    const apartPx = (site) => this.map.latLngToContainerPoint(site.at).distanceTo(point);
    const near = (this.#drawing?.sites ?? []).filter((site) => apartPx(site) <= TAP_PX);
    return near.sort((a, b) => apartPx(a) - apartPx(b))[0];
  }

  showSettled(tracks) {
    for (const [kind, [settled]] of Object.entries(this.tracks)) settled.setLatLngs((tracks?.[kind] ?? []).map(this.#near));
  }

  showRecent(tracks) {
    for (const [kind, [settled, recent]] of Object.entries(this.tracks)) {
      recent.setLatLngs([...settled.getLatLngs().slice(-1), ...(tracks?.[kind] ?? []).map(this.#near)]);
    }
  }

  showVehicle(kind, vehicle, route, isOld) {
    const pin = this.vehicles[kind];
    this.routes[kind].setLatLngs(vehicle?.at && route ? [this.#near(vehicle.at), ...route] : []);
    if (!vehicle?.at) return void pin.remove();
    const shape = pin.setLatLng(this.#near(vehicle.at)).addTo(this.map).options.icon.options.html;
    shape.classList.toggle("old", isOld);
    shape.classList.toggle("aloft", vehicle.heightM > 0);
    shape.style.transform = `rotate(${vehicle.headingDeg ?? 0}deg)`;
  }

  // On the drawing's side of the date line.
  #near = ([lat, lon]) => [lat, lon + 360 * Math.round(((this.#drawing?.base[1] ?? lon) - lon) / 360)];
}
