// map.html: the drawing, with the plan played over it.

const data = JSON.parse(byId("plan").textContent);
const slider = byId("time");
const rows = [...document.querySelectorAll("tbody tr")];

const PLAY_S = Math.min(20 + 2 * data.sorties.length, 120); // the whole mission plays in this time
const PHASES = {
  ferry: "ferrying to the take-off",
  parked: "parked before the take-off",
  takeoff: "taking off",
  flight: "flying",
  survey: "surveying",
  landing: "landing",
};
const MOST_ELEMENTS = 1500; // a larger plan is painted on a canvas, since a browser moves elements one by one
const isLarge = data.crowding + 4 * data.sorties.length > MOST_ELEMENTS;
const map = createMap(data.onEarth, { preferCanvas: isLarge }).fitBounds(data.bounds);
const fittedZoom = map.getZoom();
const unsurveyed = new Set(data.work?.unsurveyed);
const siteState = (name) => (unsurveyed.has(name) ? "undone" : "done");
drawPlan(map, data, isLarge ? paintedPins() : { makePin: elementPin });

function elementPin(at, kind, name) {
  if (kind !== "site" || !data.work) return pinMarker(at, kind);
  return pinMarker(at, `site ${siteState(name)}`).setZIndexOffset(2000);
}

function paintedPins() {
  const looks = { site: ["#1d2733", 5], takeoff: [data.colours.flight, 7], landing: ["#a34a00", 4] }; // colour and radius
  const dots = [];
  const makePin = (at, kind, name) => {
    if (!looks[kind]) return pinMarker(at, kind);
    const [colour, fullRadius] = looks[kind];
    const fillColor = kind === "site" && data.work ? data.colours[siteState(name)] : colour;
    dots.push(L.circleMarker(at, { stroke: false, fillOpacity: 1, fillColor, fullRadius }));
    return dots.at(-1);
  };
  document.body.classList.add("painted");
  return { makePin, onPen: (pen) => dots.forEach((dot) => dot.setRadius(dot.options.fullRadius * pen)) };
}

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

if (data.work) {
  for (const [kind, dashArray] of [["done", null], ["undone", "8 5"]]) {
    const style = { color: data.colours[kind], weight: 4.5, lineCap: "butt", dashArray, className: `work ${kind}`, interactive: false };
    if (data.work[kind].length) L.polyline(data.work[kind], style).addTo(map);
  }
}

// Being online may only mean the rover's Wi-Fi. A worker asks for one tile, as its failures stay out of the page's console.
function addBaseMaps() {
  const ask = "onmessage = ({ data }) => fetch(data).then((reply) => postMessage(reply.ok), () => postMessage(false))";
  const answers = Object.values(BASE_MAPS).map(({ url, needsReferer }) => new Promise((resolve) => {
    if (!navigator.onLine || (needsReferer && location.protocol === "file:")) return resolve(false);
    const worker = new Worker(URL.createObjectURL(new Blob([ask], { type: "text/javascript" })));
    worker.onmessage = (event) => resolve(event.data);
    worker.postMessage(L.Util.template(url, { x: 0, y: 0, z: 0 }));
    setTimeout(resolve, 5000, false);
  }));
  Promise.all(answers).then((reached) => {
    const layers = Object.entries(BASE_MAPS)
      .filter((_, index) => reached[index])
      .map(([name]) => [name, baseMap(name)]);
    byId("map").dataset.baseMaps = layers.length;
    if (!layers.length) return addEventListener("online", addBaseMaps, { once: true });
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
    return marker(data.base, shape, size, { interactive: false, zIndexOffset: 10000 * (2 * index + above) }).addTo(map);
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
  data.packs.forEach(({ curve }, index) => {
    byId("packs").children[index].lastChild.textContent = `${Math.round(100 * shareAt(curve, timeS))}%`;
  });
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
addEventListener("resize", () => show(slider.valueAsNumber));
