// The buttons and keys. `view` is what console.js has on the screen.

const QUESTION_S = 60;
const ARMING_S = 0.35; // so that the second half of a double tap cannot confirm
const UNDELIVERED = {
  why: "The command may not have arrived. It is not sent again, and cannot take effect later.",
  remedy: "Look at the state once the link is back. In danger, use the emergency stop and the RC.",
};

class Commands {
  trouble = null; // of a request that the server never answered
  #asking = null;

  constructor(link, view) {
    Object.assign(this, { link, view });
    const on = (id, act) => byId(id).addEventListener("click", act);
    for (const verb of ["pause", "resume", "return_home", "cancel_mission", "end_search", "unload", "take_offer"]) {
      on(verb, () => this.#order(verb));
    }
    on("plan", () => this.#order("plan", view.target));
    on("start", () => this.#askToStart());
    on("confirm", () => this.#confirm());
    on("not-now", () => this.#stopAsking());
    on("load", () => byId("files").click());
    on("add", () => this.placing(byId("adding").hidden));
    on("drop", () => this.#drop());
    byId("files").addEventListener("change", () => this.#load());
    byId("adding").addEventListener("submit", (event) => this.#add(event));
    byId("adding").addEventListener("input", () => this.#showPlace());
    document.addEventListener("keydown", (event) => this.#onKey(event));
  }

  // `state` is null while it is old. Pause is never disabled.
  refresh(state, live) {
    const { view } = this;
    const mayPrepare = view.isConnected && !view.ofRun && !live.planning && (live.state?.atRest ?? true);
    const mayChange = Boolean(view.scene) && (view.ofRun ? Boolean(state?.underWay) : mayPrepare);
    const may = {
      ...Object.fromEntries(["resume", "return_home", "cancel_mission"].map((verb) => [verb, state?.may[verb]])),
      start: state?.may.start && this.link.parts.next && !live.planning,
      load: mayPrepare,
      plan: mayPrepare && view.scene,
      unload: mayPrepare,
      take_offer: mayPrepare,
      add: mayChange,
      "add-it": mayChange,
      drop: mayChange && view.work.chosen && ["remaining", "leftOut"].includes(view.statusOf(view.work.chosen.name)),
    };
    // A short loss of the link leaves the question open, but it cannot be confirmed meanwhile.
    const asking = this.#asking;
    if (asking && ((state && !may.start) || asking.revision !== view.target.revision || nowS() - asking.atS > QUESTION_S)) this.#stopAsking();
    may.confirm = may.start && this.#asking && nowS() - asking.atS >= ARMING_S;
    for (const [id, allowed] of Object.entries(may)) byId(id).disabled = !allowed;
    const shown = {
      ahead: view.ofRun && state?.atRest,
      load: !view.ofRun,
      plan: !view.ofRun && !live.planning,
      end_search: live.planning,
      unload: !view.ofRun && view.scene?.source,
      take_offer: !view.ofRun && live.offered !== null,
    };
    for (const [id, isShown] of Object.entries(shown)) byId(id).hidden = !isShown;
    byId("take_offer").title = live.offered ?? "";
  }

  placing(isOn) {
    const form = byId("adding");
    form.hidden = !isOn;
    byId("add").ariaExpanded = document.body.classList.toggle("placing", isOn);
    this.view.work.choose(null);
    if (!isOn) return;
    let number = 1;
    while (this.view.work.has(`new site ${number}`)) number += 1;
    form.site.value = `new site ${number}`;
    this.place(this.view.ground.map.getCenter());
  }

  place(at) {
    const { lat, lon } = byId("adding");
    [lat.value, lon.value] = [at.lat.toFixed(6), at.wrap().lng.toFixed(6)];
    this.#showPlace();
  }

  #showPlace() {
    const at = [byId("adding").lat.valueAsNumber, byId("adding").lon.valueAsNumber];
    this.view.ground.ring(at.every(Number.isFinite) ? at : null);
  }

  #onKey(event) {
    const isTyping = event.target.matches("input:not([type=radio], [type=number])");
    if (event.key === "Escape") this.#stopAsking();
    if (event.key.toLowerCase() === "p" && !(isTyping || event.repeat || event.ctrlKey || event.metaKey || event.altKey)) byId("pause").click();
  }

  #askToStart() {
    this.view.lookAhead();
    const { name, work, totalS } = this.view.scene;
    const plan = totalS === null ? "not planned yet" : `about ${clock(totalS)}`;
    this.#asking = { revision: this.view.target.revision, atS: nowS() };
    byId("question").textContent = `Run “${name}”: ${work}, ${plan}? The rover will drive and the drone will fly. Stand clear, and have the pilot ready.`;
    byId("asking").hidden = false;
    this.view.refresh();
    byId("not-now").focus(); // a key that is held down confirms nothing
  }

  #confirm() {
    const asked = this.#asking;
    this.#stopAsking();
    if (asked) this.#order("start", { revision: asked.revision });
  }

  #stopAsking() {
    if (byId("asking").contains(document.activeElement)) byId("pause").focus();
    this.#asking = null;
    byId("asking").hidden = true;
  }

  async #load() {
    await this.#send(byId("load"), () => this.link.upload([...byId("files").files]));
    byId("files").value = "";
  }

  async #add(event) {
    event.preventDefault();
    const { site, lat, lon } = byId("adding");
    const details = { ...this.view.target, name: site.value, lat: lat.valueAsNumber, lon: lon.valueAsNumber };
    if (!(await this.#order("add_site", details, byId("add")))) return;
    this.placing(false);
    byId("add").focus();
  }

  async #drop() {
    if (await this.#order("drop", { ...this.view.target, name: this.view.work.chosen.name })) this.view.work.choose(null);
  }

  #order(verb, details = {}, button = byId(verb)) {
    if (verb !== "start") this.#stopAsking();
    return this.#send(button, () => this.link.order(verb, details));
  }

  // A second tap does nothing while the first is on its way. Only Pause may be tried again before that has timed out.
  async #send(button, request) {
    const againS = button.id === "pause" ? 1 : Infinity;
    if (button.ariaBusy === "true" && nowS() - button.sentS < againS) return false;
    Object.assign(button, { ariaBusy: "true", sentS: nowS() });
    this.trouble = null;
    const number = (this.sent = (this.sent ?? 0) + 1);
    try {
      return (await request()).done;
    } catch (error) {
      const refusal = { headline: `${button.textContent} was refused`, why: error.message, remedy: "" };
      if (number === this.sent) this.trouble = error.refused ? refusal : { ...UNDELIVERED, headline: `${button.textContent} got no answer` };
      return false;
    } finally {
      button.ariaBusy = "false";
      this.view.refresh();
    }
  }
}
