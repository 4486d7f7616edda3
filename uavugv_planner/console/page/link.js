// The link to the console's server: polling, the large parts, and orders.

const POLL_MS = 200;
const GIVE_UP_MS = 3000;
const PART_MS = 60000;
const PLANNING = ["plan", "prepare", "skip_impossible"];
const token = new URLSearchParams(location.search).get("token");
const nowS = () => performance.now() / 1000;

class Link {
  live = null;
  parts = {};
  revisions = {};
  turnedAway = false; // by a console with another token
  #askedS = -Infinity; // when `live` was asked for: it is no older than that
  #askedWallMs = 0;
  #aheadS = 0; // the server's clock is at least this far ahead of ours
  #givenS = 0;
  #fetching = new Set();

  constructor(onChange) {
    this.onChange = onChange;
  }

  // The steady clock may stand still while a tablet sleeps.
  get ageS() {
    return this.live ? Math.max(nowS() - this.#askedS, (Date.now() - this.#askedWallMs) / 1000) : Infinity;
  }

  async poll() {
    const [askedS, askedWallMs] = [nowS(), Date.now()];
    try {
      this.live = await this.#ask("live", GIVE_UP_MS);
      [this.#askedS, this.#askedWallMs, this.#aheadS] = [askedS, askedWallMs, this.live.nowS - nowS()];
      for (const [name, revision] of Object.entries(this.live.revisions)) {
        if (revision !== this.revisions[name]) this.#fetchPart(name);
      }
    } catch {
      // `ageS` tells of it.
    }
    setTimeout(() => this.poll(), POLL_MS);
    this.onChange();
  }

  // It is sent once, and never kept for later. The server refuses it if it arrives late, and knows it if it comes twice.
  order(verb, details = {}) {
    this.#givenS = Math.max(nowS() + this.#aheadS, this.#givenS + 0.001);
    const id = crypto.getRandomValues(new Uint32Array(4)).join("-");
    const body = JSON.stringify({ id, given_s: this.#givenS, verb, ...details });
    return this.#ask("order", PLANNING.includes(verb) ? 3600000 : 9000, { method: "POST", body });
  }

  upload(files) {
    const body = new FormData();
    for (const file of files) body.append("file", file);
    return this.#ask("upload", 600000, { method: "POST", body });
  }

  async #fetchPart(name) {
    if (this.#fetching.has(name)) return;
    this.#fetching.add(name);
    try {
      const { revision, content } = await this.#ask(`part/${name}`, PART_MS);
      [this.parts[name], this.revisions[name]] = [content, revision];
    } catch {
      // The next poll asks again.
    }
    this.#fetching.delete(name);
    this.onChange();
  }

  async #ask(path, patienceMs, options = {}) {
    const aborter = new AbortController();
    const timer = setTimeout(() => aborter.abort(), patienceMs);
    try {
      const reply = await fetch(`${path}?token=${encodeURIComponent(token)}`, { ...options, signal: aborter.signal });
      this.turnedAway = reply.status === 403;
      if (!reply.ok) throw Object.assign(new Error(await reply.text()), { refused: true });
      return await reply.json();
    } finally {
      clearTimeout(timer);
    }
  }
}
