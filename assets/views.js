// Runs the views on the page whenever their inputs change.
// A light view has one request in flight and the latest value wins, so it repaints during a drag.
// A heavy one waits for a pause, is marked stale meanwhile, and is abandoned when overtaken.
(() => {
  const PAUSE_MS = 150;
  const runners = new Map();

  class Runner {
    constructor(name) {
      this.name = name;
      Object.assign(this, satqkd.specification.views[name]);
    }

    get cards() {
      return satqkd.all(`[data-view="${this.name}"]`);
    }

    signature(state) {
      const tables = this.tables.map((kind) => satqkd.tableNumber(state.tables[kind]));
      return JSON.stringify([this.inputs.map((name) => state.values[name]), tables]);
    }

    // The pinned scenario is drawn with the page's present options, so that the axes agree.
    get pinnedState() {
      if (!this.pinnable || !satqkd.pinned) return null;
      return { ...satqkd.pinned, values: { ...satqkd.state.values, ...satqkd.pinned.values } };
    }

    get wanted() {
      const pinned = this.pinnedState;
      return this.signature(satqkd.state) + (pinned ? this.signature(pinned) : "");
    }

    refresh() {
      if (this.wanted === this.asked) return;
      if (!this.heavy) {
        this.cards.forEach((card) => (card.ariaBusy = "true"));
        if (!this.running) this.run();
        return;
      }
      const first = this.asked === undefined;
      this.stop();
      this.asked = this.wanted;
      this.showWorking();
      this.timer = setTimeout(() => this.run(), first ? 0 : PAUSE_MS);
    }

    stop() {
      clearTimeout(this.timer);
      this.controller?.abort();
    }

    async run() {
      this.asked = this.wanted;
      this.running = true;
      const { signal } = (this.controller = new AbortController());
      const onProgress = (fraction) => this.bars.forEach((bar) => (bar.value = fraction));
      try {
        const [content, pinned] = await Promise.all([
          satqkd.ask(this.name, {}, { signal, onProgress }),
          this.pinnedContent(signal),
        ]);
        if (signal.aborted) return;
        satqkd.showContent(content, pinned);
        this.showStatus("");
      } catch (error) {
        if (signal.aborted) return;
        this.showProblem(error.message);
      }
      this.running = false;
      this.refresh();
    }

    async pinnedContent(signal) {
      const state = this.pinnedState;
      if (!state) return null;
      const signature = this.signature(state);
      if (this.pinned?.signature !== signature) {
        const content = await satqkd.ask(this.name, {}, { state, signal }).catch(() => null);
        if (content) this.pinned = { signature, content };
        return content;
      }
      return this.pinned.content;
    }

    get bars() {
      return this.cards.flatMap((card) => satqkd.all("progress", card));
    }

    showStatus(kind, nodes = () => []) {
      for (const card of this.cards) {
        card.dataset.status = kind;
        card.ariaBusy = String(kind === "stale");
        card.querySelector(".status")?.replaceChildren(...nodes());
      }
    }

    showWorking() {
      const onclick = () => {
        this.stop();
        this.showProblem("Cancelled.");
      };
      this.showStatus("stale", () => [
        "Updating",
        satqkd.element("progress", { max: 1, value: 0, ariaLabel: "Progress" }),
        satqkd.element("button", { onclick }, "Cancel"),
      ]);
    }

    showProblem(message) {
      const onclick = () => {
        this.asked = undefined;
        this.refresh();
      };
      this.showStatus("failed", () => [
        satqkd.element("span", { role: "alert" }, message),
        satqkd.element("button", { onclick }, "Try again"),
      ]);
    }
  }

  const tableNumbers = new WeakMap();
  let tablesSeen = 0;
  satqkd.tableNumber = (table) => {
    if (table && !tableNumbers.has(table)) tableNumbers.set(table, ++tablesSeen);
    return table && tableNumbers.get(table);
  };

  satqkd.refreshViews = () => {
    for (const { dataset } of satqkd.all("[data-view]")) {
      if (!runners.has(dataset.view)) runners.set(dataset.view, new Runner(dataset.view));
    }
    runners.forEach((runner) => runner.refresh());
    satqkd.moveMarkers();
  };

  satqkd.forgetViews = () => {
    runners.forEach((runner) => runner.stop());
    runners.clear();
    satqkd.forgetPlots();
  };
})();
