// Start's question. It is about one revision of the next mission, and ends when that is no longer on the screen.

const QUESTION_S = 60;
const ARMING_S = 0.35; // so that the second half of a double tap cannot confirm

const swapsInWords = ({ swaps }) => (swaps ? `${swaps} ${swaps > 1 ? "swaps" : "swap"} of the pack` : "");

class Question {
  revision = null;
  #shownS = null; // null until the page has that revision
  #onClose = () => {};

  // `onClose` turns back to what was on the screen before, unless the operator goes on with this mission.
  ask(revision, onClose) {
    [this.revision, this.#shownS, this.#onClose] = [revision, null, onClose];
  }

  get isArmed() {
    return this.#shownS !== null && nowS() - this.#shownS >= ARMING_S;
  }

  // `scene` is the next mission, in its revision `shown`.
  follow(scene, shown, mayStart) {
    if (this.revision === null) return;
    if (!mayStart || shown > this.revision || (this.#shownS !== null && nowS() - this.#shownS > QUESTION_S)) return this.close();
    if (this.#shownS !== null || shown !== this.revision) return;
    const { name, work, totalS, charges, notes } = scene;
    const from = `from the drone's ${percent(charges.uav)} and the rover's ${percent(charges.ugv)}`;
    const warned = notes.length ? ` Read the ${notes.length > 1 ? `${notes.length} warnings` : "warning"} first.` : "";
    byId("question").textContent = `Run “${name}”: ${[work, swapsInWords(scene)].filter(Boolean).join(" with ")}, about ${clock(totalS)} ${from}?${warned} Stand clear, and have the pilot ready.`;
    byId("asking").hidden = false;
    this.#shownS = nowS();
    byId("notes").scrollIntoView({ block: "nearest" });
    byId("not-now").focus(); // a key that is held down confirms nothing
  }

  // Returns the revision, if it was being asked about. The focus goes where a second Enter does nothing.
  close({ stays = false } = {}) {
    const { revision } = this;
    if (byId("asking").contains(document.activeElement)) byId("headline").focus();
    [this.revision, this.#shownS] = [null, null];
    byId("asking").hidden = true;
    if (revision !== null && !stays) this.#onClose();
    return revision;
  }
}
