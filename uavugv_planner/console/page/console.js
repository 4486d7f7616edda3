// What is on the screen: the run while there is one, and otherwise the mission that Start would run.

const OLD_S = 1.5;
const OLD_CHARGE_S = 5;
const NONE = Object.freeze([]);

function showBand(id, words) {
  byId(id).hidden = !words;
  for (const [tag, key] of Object.entries({ b: "headline", span: "why", i: "remedy" })) setText(byId(id).querySelector(tag), words?.[key] ?? "");
}

function showLegend(entries) {
  for (const item of document.querySelectorAll(".legend .of-mission")) item.remove();
  for (const [look, kind, label] of entries) {
    const [item, sample] = [element("li", "of-mission"), element("i", look)];
    sample.style.color = `var(--${kind})`;
    item.append(sample, label);
    byId("flown-key").before(item);
  }
}

class View {
  link = new Link(() => this.refresh());
  ground = new LiveMap();
  work = new WorkList((task) => this.#onChoose(task));
  commands = new Commands(this.link, this);
  charts = Object.fromEntries(["uav", "ugv"].map((kind) => [kind, new BatteryChart(byId(kind).querySelector("svg"))]));
  scene = null;
  ofRun = false;
  target = {}; // tells the server which scene a command was given on
  statusOf = () => "remaining";
  #leftRun = null; // the ended run that the operator has turned away from
  #seen = new Map();

  constructor() {
    for (const name of Object.keys(BASE_MAPS)) byId("base-map").append(new Option(`${name} (internet)`, name));
    byId("base-map").addEventListener("change", (event) => this.ground.showBase(event.target.value));
    byId("fit").addEventListener("click", () => this.ground.fit());
    byId("ahead").addEventListener("click", () => this.lookAhead());
    byId("report").href = `report?token=${encodeURIComponent(token)}`;
    this.ground.map.on("click", ({ latlng, containerPoint }) => {
      if (byId("adding").hidden) this.work.choose(this.ground.siteNear(containerPoint)?.name);
      else this.commands.place(latlng);
    });
    setInterval(() => this.refresh(), 250); // data grows old without any answer
    document.addEventListener("visibilitychange", () => this.refresh());
    this.link.poll();
  }

  get isConnected() {
    return this.link.ageS <= OLD_S;
  }

  get packs() {
    return this.ofRun ? this.link.live.state.packs : NONE;
  }

  // Returns how to turn back.
  lookAhead() {
    const before = this.#leftRun;
    this.#leftRun = this.link.live.state?.run;
    this.refresh();
    return () => (this.#leftRun = before);
  }

  refresh() {
    const { live } = this.link;
    const ageS = this.link.ageS + (live?.state?.ageS ?? Infinity);
    this.#showLink(live, ageS);
    if (!live) return;
    this.#showScene(live.state);
    this.#showRun(live);
    if (live.state) this.#showState(live.state);
    for (const kind of ["uav", "ugv"]) this.#showVehicle(kind, live, ageS);
    showPacks(this.packs);
    showBand("notice", this.commands.trouble ?? live.notice);
    this.commands.refresh(ageS <= OLD_S ? live.state : null, live);
  }

  #changed(key, ...values) {
    const before = this.#seen.get(key);
    this.#seen.set(key, values);
    return !before || values.some((value, index) => value !== before[index]);
  }

  #ofThisRun(part) {
    return this.ofRun && part?.run === this.link.live.state.run ? part : null;
  }

  #showLink(live, ageS) {
    const isOld = document.body.classList.toggle("stale", ageS > OLD_S);
    const since = Number.isFinite(ageS) ? `What you see is ${ageS < 100 ? `${Math.round(ageS)} s` : clock(ageS)} old.` : "";
    const goesOn = "A mission under way goes on. In danger, use the emergency stop and the RC.";
    let words = null;
    if (this.link.turnedAway) words = { headline: "The console has been restarted", why: since, remedy: "Open the new URL that it printed." };
    else if (live && !this.isConnected) words = { headline: "No link to the console", why: `${since} This page reconnects by itself.`, remedy: goesOn };
    else if (live && !live.state) words = { headline: "No executive", why: live.problem, remedy: "Launch field.launch.py or sim.launch.py. `uavugv doctor` checks the set-up." };
    else if (live && isOld) words = { headline: "The executive is not heard", why: since, remedy: `Check the link to the rover, and that executive_node runs. ${goesOn}` };
    showBand("lost", words);
    setText(byId("age"), isOld ? "Not live" : "● Live");
    setText(byId("robot"), [live?.robot, live?.state?.simulated && "simulation"].filter(Boolean).join(" · "));
  }

  #showScene(state) {
    const { parts, revisions, live } = this.link;
    this.ofRun = Boolean(state?.run) && (state.underWay || (state.atRest && this.#leftRun !== state.run));
    // Until the run's own drawing has come, the one that was started stays.
    const scene = (this.ofRun ? this.#ofThisRun(parts.run) : null) ?? (this.ofRun ? this.scene : parts.next) ?? null;
    this.target = this.ofRun ? { run: state.run } : { revision: revisions.next };
    if (this.#changed("mode", this.ofRun)) this.commands.placing(false);
    if (this.#changed("scene", scene)) {
      const fit = scene?.name !== this.scene?.name || scene?.arrival > this.scene?.arrival;
      this.scene = scene;
      this.ground.draw(scene?.drawing, { fit });
      this.work.list(scene?.drawing);
      setText(byId("name"), scene?.name ?? "No mission");
      byId("notes").replaceChildren(...(scene?.notes ?? []).map((note) => element("li", "", note)));
      showLegend(scene?.drawing.legend ?? []);
    }
    const planning = live.warmingUp ? "waiting for the planner to warm up…" : "planning…";
    const plan = live.planning ? planning : scene?.totalS ? `takes ${clock(scene.totalS)}` : "not planned yet";
    const wind = state?.wind && `Wind ${state.wind[0].toFixed(1)} m/s from ${Math.round(state.wind[1])}°`;
    const ofNext = scene ? [scene.work, swapsInWords(scene), plan, scene.source && `from ${scene.source}`] : ["Load a mission or a site file."];
    setText(byId("facts"), (this.ofRun ? [`Sorties so far: ${state.sortie}`, wind] : ofNext).filter(Boolean).join(" · "));
  }

  #showRun(live) {
    const [progress, log, trails] = ["progress", "log", "trails"].map((name) => this.#ofThisRun(this.link.parts[name]));
    if (this.#changed("progress", progress, this.scene)) {
      const statuses = new Map(["remaining", "leftOut", "dropped", "surveyed"].flatMap((status) => (progress?.[status] ?? []).map((name) => [name, status])));
      this.statusOf = (name) => statuses.get(name) ?? "remaining";
      this.ground.mark(this.statusOf);
      this.work.mark(this.statusOf, new Map(progress?.covered));
      setText(byId("done"), progress ? `${progress.surveyed.length.toLocaleString("en")} of ${statuses.size.toLocaleString("en")}` : "–");
    }
    if (this.#changed("log", log)) {
      this.#showEvents(log);
      this.ground.flown.setLatLngs(log?.flown ?? []);
      byId("flown-key").hidden = !log?.flown.length;
    }
    if (this.#changed("trails", trails)) this.ground.showSettled(trails?.tracks);
    if (this.#changed("recent", live, this.ofRun)) this.ground.showRecent(this.#ofThisRun(live.recent)?.tracks);
  }

  // Only new rows are made, so a reader keeps their place in the list.
  #showEvents(log) {
    const list = byId("events");
    if (this.#changed("logged run", log?.run)) list.replaceChildren();
    (log?.events ?? []).forEach(([timeS, level, text], index) => {
      if (log.earlier + index < (list.firstChild?.value ?? 0)) return;
      const row = Object.assign(element("li", level), { value: log.earlier + index + 1 });
      row.append(element("time", "", clock(timeS)), level === "info" ? text : `⚠ ${text}`);
      list.prepend(row);
    });
    while (list.lastChild?.value <= log?.earlier) list.lastChild.remove();
    setText(byId("log-title"), log?.earlier ? `Events (${log.earlier} earlier ones are in the journal)` : "Events");
  }

  #showState(state) {
    const isPast = state.run && state.atRest && !this.ofRun;
    const words = isPast ? { headline: "No mission is running", why: `The last: ${state.headline.toLowerCase()}.`, remedy: "", tone: "rest" } : state;
    for (const id of ["headline", "why", "remedy"]) setText(byId(id), words[id]);
    byId("state").className = `band ${words.tone}`;
    const leftS = this.ofRun ? state.timeLeftS : this.scene?.totalS;
    setText(byId("elapsed"), this.ofRun ? clock(state.elapsedS) : "–");
    setText(byId("to-go"), typeof leftS === "number" ? clock(leftS) : "–");
  }

  #showVehicle(kind, live, ageS) {
    const [vehicle, card] = [live.state?.[kind], byId(kind)];
    const [placeAgeS, chargeAgeS] = [vehicle?.ageS ?? Infinity, vehicle?.chargeAgeS ?? Infinity];
    const isUnheard = placeAgeS > OLD_S;
    this.ground.showVehicle(kind, vehicle, this.ofRun && live.routes[kind], isUnheard || ageS > OLD_S);
    card.classList.toggle("old", isUnheard || chargeAgeS > OLD_CHARGE_S);
    const moving = vehicle?.speedMps >= 0.05 ? `${vehicle.speedMps.toFixed(1)} m/s` : "";
    let doing = [vehicle?.heightM > 0 && `${Math.round(vehicle.heightM)} m up`, moving].filter(Boolean).join(", ") || (kind === "ugv" ? "parked" : "down");
    const isOff = isUnheard && kind === "uav" && Boolean(live.state?.swapping);
    card.classList.toggle("off", isOff);
    if (isOff) doing = "off for the swap";
    else if (isUnheard) doing = Number.isFinite(placeAgeS) ? `unheard for ${clock(placeAgeS)}` : "not heard";
    else if (chargeAgeS > OLD_CHARGE_S) doing = "no battery reading";
    else if (!vehicle.at) doing = "no position";
    const predicted = this.scene?.curves[kind] ?? NONE;
    const expected = this.ofRun && live.state.underWay && !live.state.may.resume ? shareAt(predicted, live.state.elapsedS) : undefined;
    const [charge, reserve] = [vehicle?.charge ?? null, this.scene?.reserves[kind] ?? 0];
    setText(card.querySelector(".doing"), doing);
    setText(card.querySelector(".charge"), charge === null ? "–" : percent(charge));
    card.querySelector(".charge").classList.toggle("low", charge !== null && charge < reserve);
    setText(card.querySelector(".expected"), charge !== null && charge < reserve ? "below the reserve" : expected === undefined ? "" : `predicted ${percent(expected)}`);
    const [settled, recent] = [this.link.parts.trails, live.recent].map((part) => this.#ofThisRun(part)?.charges[kind] ?? NONE);
    this.charts[kind].show({ predicted, settled, recent, reserve });
  }

  #onChoose(task) {
    this.ground.ring(task?.at);
    if (task) this.ground.map.panInside(task.at, { padding: [40, 40] });
    setTimeout(() => this.refresh());
  }
}

globalThis.view = new View(); // named, for tests and the browser's console
