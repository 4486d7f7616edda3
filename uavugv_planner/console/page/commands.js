// The buttons and keys. `view` is what console.js has on the screen.

const NEW_BUTTON_S = 1; // one that has taken another's place is deaf for this long, or a double tap would press it
const UNDELIVERED = {
  why: "The command may not have arrived. It is not sent again, and cannot take effect later.",
  remedy: "Look at the state once the link is back. In danger, use the emergency stop and the RC.",
};

class Commands {
  trouble = null; // of a request that the server never answered
  #question = new Question();
  #planningS = Infinity; // since when
  #offered = new Map(); // what each row of offers shows, and since when

  constructor(link, view) {
    Object.assign(this, { link, view });
    const on = (id, act) => byId(id).addEventListener("click", act);
    for (const verb of ["pause", "resume", "return_home", "cancel_mission", "end_search", "unload", "take_offer"]) {
      on(verb, () => this.#order(verb));
    }
    for (const verb of ["plan", "undo"]) on(verb, () => this.#order(verb, view.target));
    on("start", () => this.#askToStart());
    on("confirm", () => this.#confirm());
    on("not-now", () => this.#question.close());
    on("dismiss", () => this.#dismiss());
    on("load", () => byId("files").click());
    on("add", () => this.placing(byId("adding").hidden));
    for (const verb of ["drop", "restore"]) on(verb, () => this.#onChosen(verb));
    on("move_base", () => byId("adding").lat.reportValidity() && byId("adding").lon.reportValidity() && this.#put("move_base"));
    byId("files").addEventListener("change", () => this.#load());
    byId("adding").addEventListener("submit", (event) => {
      event.preventDefault();
      this.#put("add_site");
    });
    byId("adding").addEventListener("input", () => this.#showPlace());
    document.addEventListener("keydown", (event) => this.#onKey(event));
  }

  // `state` is null while it is old. Pause is never disabled.
  refresh(state, live) {
    const { view } = this;
    const mayPrepare = view.isConnected && !view.ofRun && !live.planning && (live.state?.atRest ?? true);
    const mayChange = Boolean(view.scene) && (view.ofRun ? Boolean(state?.underWay) : mayPrepare);
    const status = view.work.chosen && view.statusOf(view.work.chosen.name);
    this.#planningS = live.planning ? Math.min(this.#planningS, nowS()) : Infinity;
    const may = {
      ...Object.fromEntries(["resume", "return_home", "cancel_mission"].map((verb) => [verb, state?.may[verb]])),
      start: state?.may.start && this.link.parts.next && !live.planning,
      load: mayPrepare,
      plan: mayPrepare && view.scene,
      end_search: nowS() - this.#planningS >= NEW_BUTTON_S,
      undo: mayPrepare,
      move_base: mayPrepare,
      restore: mayChange,
      unload: mayPrepare,
      take_offer: mayPrepare,
      add: mayChange,
      "add-it": mayChange,
      drop: mayChange && ["remaining", "leftOut"].includes(status),
    };
    // A short loss of the link leaves the question open, but it cannot be confirmed meanwhile.
    this.#question.follow(view.scene, view.target.revision, !state || state.may.start);
    may.confirm = may.start && this.#question.isArmed;
    for (const [id, allowed] of Object.entries(may)) byId(id).disabled = !allowed;
    const shown = {
      ahead: view.ofRun && state?.atRest,
      load: !view.ofRun,
      plan: !view.ofRun && !live.planning,
      end_search: live.planning,
      undo: !view.ofRun && view.scene?.mayUndo,
      move_base: !view.ofRun,
      drop: status !== "dropped",
      restore: status === "dropped",
      report: view.ofRun && live.state.hasReport,
      unload: !view.ofRun && view.scene?.source,
      take_offer: !view.ofRun && live.offered !== null,
    };
    for (const [id, isShown] of Object.entries(shown)) byId(id).hidden = !isShown;
    byId("take_offer").title = live.offered ?? "";
    this.#showOffers("offers", view.ofRun ? live.offers : [], Boolean(state));
    view.packs.forEach((pack, index) => this.#showOffers(`pack-offers-${index}`, pack.offers, Boolean(state)));
    this.#showOffers("ways-out", this.trouble ? [] : (live.notice?.offers ?? []), Boolean(state));
  }

  #showOffers(id, offers, isLive) {
    const key = JSON.stringify(offers);
    if (this.#offered.get(id)?.key !== key || byId(id).children.length !== offers.length) {
      this.#offered.set(id, { key, sinceS: nowS() });
      byId(id).replaceChildren(...offers.map((offer) => Object.assign(element("button", "", offer.label), { type: "button", onclick: ({ target }) => this.#take(offer, target) })));
    }
    for (const button of byId(id).children) button.disabled = !isLive || nowS() - this.#offered.get(id).sinceS < NEW_BUTTON_S;
  }

  async #take({ verb, details }, button) {
    const answer = await this.#order(verb, { ...this.view.target, ...details }, button);
    if (answer.done && ["add_site", "move_base"].includes(verb)) this.placing(false);
    if (answer.done && verb === "take_rest") await this.#askToStart(answer.revision);
  }

  #dismiss() {
    if (this.trouble) this.trouble = null;
    else this.#order("dismiss");
    this.view.refresh();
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
    if (event.key === "Escape") this.#question.close();
    if (event.key.toLowerCase() === "p" && !(isTyping || event.repeat || event.ctrlKey || event.metaKey || event.altKey)) byId("pause").click();
  }

  // What is confirmed is always a plan from the measured state, so that is made first.
  async #askToStart(revision = this.link.revisions.next) {
    const lookBack = this.view.lookAhead();
    const answer = await this.#order("prepare", { revision }, byId("start"));
    if (answer.done) this.#question.ask(answer.revision, lookBack);
    this.view.refresh();
  }

  #confirm() {
    const revision = this.#question.close({ stays: true });
    if (revision !== null) this.#order("start", { revision, asks: true });
  }

  async #load() {
    await this.#send(byId("load"), () => this.link.upload([...byId("files").files]));
    byId("files").value = "";
  }

  async #put(verb) {
    const { site, lat, lon } = byId("adding");
    const details = { ...this.view.target, name: site.value, lat: lat.valueAsNumber, lon: lon.valueAsNumber };
    if (!(await this.#order(verb, details, byId("add"))).done) return;
    this.placing(false);
    byId("add").focus();
  }

  async #onChosen(verb) {
    if ((await this.#order(verb, { ...this.view.target, name: this.view.work.chosen.name })).done) this.view.work.choose(null);
  }

  #order(verb, details = {}, button = byId(verb)) {
    this.#question.close({ stays: true });
    return this.#send(button, () => this.link.order(verb, details));
  }

  // A second tap does nothing while the first is on its way. Only Pause may be tried again before that has timed out.
  async #send(button, request) {
    const againS = button.id === "pause" ? 1 : Infinity;
    if (button.ariaBusy === "true" && nowS() - button.sentS < againS) return { done: false };
    Object.assign(button, { ariaBusy: "true", sentS: nowS() });
    this.trouble = null;
    const number = (this.sent = (this.sent ?? 0) + 1);
    try {
      return await request();
    } catch (error) {
      const refusal = { headline: `${button.textContent} was refused`, why: error.message, remedy: "" };
      if (number === this.sent) this.trouble = error.refused ? refusal : { ...UNDELIVERED, headline: `${button.textContent} got no answer` };
      return { done: false };
    } finally {
      button.ariaBusy = "false";
      this.view.refresh();
    }
  }
}
