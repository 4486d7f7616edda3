// The sites, areas and lines by name, each with what has become of it. One of them can be chosen.

const STATUS_WORDS = { remaining: "", surveyed: "surveyed", leftOut: "left out", dropped: "dropped" };
const FEW_SITES = 12;

function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

class WorkList {
  chosen = null;
  #rows = new Map();

  constructor(onChoose) {
    this.onChoose = onChoose;
    byId("sites").addEventListener("change", (event) => this.choose(event.target.value));
    byId("find").addEventListener("input", () => this.#filter());
  }

  // Rows that stay are kept, and with them the focus.
  list(drawing) {
    const old = this.#rows;
    const tasks = drawing ? [...drawing.sites, ...drawing.coverages] : [];
    this.#rows = new Map(tasks.map((task) => [task.name, { row: old.get(task.name)?.row ?? this.#row(task.name), task }]));
    for (const [name, { row }] of old) if (!this.#rows.has(name)) row.remove();
    let next = byId("sites").firstChild;
    for (const { row } of this.#rows.values()) {
      if (row === next) next = row.nextSibling;
      else byId("sites").insertBefore(row, next);
    }
    byId("find").hidden = tasks.length <= FEW_SITES;
    setText(byId("work-title"), drawing?.coverages.length ? "Work" : "Sites");
    this.#filter();
    if (this.chosen && !this.#rows.has(this.chosen.name)) this.choose(null);
  }

  mark(statusOf, covered) {
    for (const [name, { row, task }] of this.#rows) {
      const status = statusOf(name);
      const share = status !== "surveyed" && covered.has(name) ? `${percent(covered.get(name))} flown` : "";
      const sortie = status === "remaining" && task.sortie ? `sortie ${task.sortie}` : "";
      setText(row.lastChild, [STATUS_WORDS[status], share, sortie].filter(Boolean).join(", "));
      for (const each of Object.keys(STATUS_WORDS)) row.classList.toggle(each, each === status);
    }
  }

  choose(name) {
    for (const [each, isChosen] of [[this.chosen?.name, false], [name, true]]) {
      const row = this.#rows.get(each)?.row;
      if (row) row.classList.toggle("chosen", (row.firstChild.checked = isChosen));
    }
    const { row, task } = this.#rows.get(name) ?? {};
    this.chosen = task ?? null;
    row?.scrollIntoView({ block: "nearest" });
    this.onChoose(this.chosen);
  }

  has(name) {
    return this.#rows.has(name);
  }

  #row(name) {
    const row = element("label", "");
    const radio = Object.assign(element("input", ""), { type: "radio", name: "task", value: name });
    row.append(radio, element("i", "dot"), element("bdi", "", name), element("small", ""));
    return row;
  }

  #filter() {
    const wanted = byId("find").hidden ? "" : byId("find").value.trim().toLowerCase();
    for (const [name, { row }] of this.#rows) row.hidden = !name.toLowerCase().includes(wanted);
  }
}
