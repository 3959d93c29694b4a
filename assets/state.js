// The scenario lives here, in the browser, and in the address bar. The server keeps nothing.
(() => {
  const LINK_DELAY_MS = 250;
  const TABLE_NAMES = {
    atmosphere: "atmosphere table",
    clouds_a: "cloud record for A",
    clouds_b: "cloud record for B",
  };
  let linkTimer;
  let linkRequests = 0;
  let edits = Promise.resolve();
  let opening = null;

  satqkd.state = { preset: "paper", values: {}, tables: {} };

  // Puts the scenario in the address bar, as a new history entry or in place of this one.
  async function writeLink(method) {
    clearTimeout(linkTimer);
    const mine = ++linkRequests;
    const tables = Object.keys(satqkd.state.tables).join();
    const { query } = await satqkd.ask("link", { tables });
    if (mine !== linkRequests) return query;
    if (query !== location.search) history[method](null, "", location.pathname + query);
    for (const link of satqkd.all("nav a")) {
      satqkd.setProps(link.id, { href: link.pathname + query });
    }
    return query;
  }

  function show() {
    satqkd.showControls();
    satqkd.showPinned();
    satqkd.refreshViews();
  }

  // For values that are known to be good. Anything typed goes through `edit`.
  satqkd.update = ({ preset, values, tables }) => {
    const old = satqkd.state;
    satqkd.state = {
      preset: preset ?? old.preset,
      values: { ...old.values, ...values },
      tables: tables ?? old.tables,
    };
    document.querySelector("#messages .answer")?.remove(); // it was about the scenario before
    if (tables) satqkd.remember("sessionStorage", "tables", tables);
    show();
    clearTimeout(linkTimer);
    linkTimer = setTimeout(() => writeLink("pushState").catch(() => {}), LINK_DELAY_MS);
  };

  // In order, so that quick typing ends on the last value.
  satqkd.edit = (changes) => {
    const done = edits.then(async () => {
      satqkd.update(await satqkd.ask("edit", { changes: JSON.stringify(changes) }));
    });
    edits = done.catch(() => {});
    return done;
  };

  satqkd.editOrSay = (changes) =>
    satqkd.edit(changes).catch((error) => satqkd.say(error.message, "error"));

  async function openLink() {
    clearTimeout(linkTimer);
    linkRequests++;
    const problems = [];
    const opened = await satqkd.ask("open-link", { query: location.search }).catch((error) => {
      problems.push(`${error.message}.`);
      return satqkd.ask("open-link", { query: "" });
    });
    const kept = { ...satqkd.recall("sessionStorage", "tables"), ...satqkd.state.tables };
    const tables = {};
    if (opened.dropped.length)
      problems.push(`Dropped from the link: ${opened.dropped.join(". ")}.`);
    for (const kind of opened.needs) {
      if (kept[kind]) tables[kind] = kept[kind];
      else {
        problems.push(
          `This link was made with an uploaded ${TABLE_NAMES[kind]}, which a link cannot carry, ` +
            "so your numbers will differ. Ask the sender for the scenario file.",
        );
      }
    }
    satqkd.state = { preset: opened.preset, values: opened.values, tables };
    satqkd.say(problems.join(" "), "error");
  }

  async function openAndShow(opened) {
    try {
      await opened;
      show();
      await writeLink("replaceState");
    } catch (error) {
      satqkd.say(error.message, "error");
    }
  }

  // Dash calls this each time that it puts a page on the screen.
  satqkd.showPage = (page, specification) => {
    satqkd.specification = specification;
    document.body.dataset.page = page;
    for (const link of satqkd.all("nav a"))
      link.ariaCurrent = link.id === `to-${page}` ? "page" : null;
    satqkd.forgetViews();
    satqkd.preparePage();
    opening ??= openLink();
    openAndShow(opening);
  };

  window.addEventListener("popstate", () => {
    if (opening) openAndShow((opening = openLink()));
  });

  async function usePreset(name) {
    const { preset, values, summary } = await satqkd.ask("preset", { name });
    satqkd.linksDiffer = false;
    satqkd.update({ preset, values });
    return summary;
  }

  Object.assign(satqkd.actions, {
    async preset(_, menu) {
      menu.title = await usePreset(menu.value);
      satqkd.say(Object.keys(satqkd.specification.fitted[menu.value]).length ? menu.title : "");
    },

    async reset() {
      await usePreset(satqkd.state.preset);
      satqkd.say("");
    },

    async example(name) {
      const { page, answer, ...state } = await satqkd.askWithProgress("Working…", "example", {
        name,
      });
      satqkd.linksDiffer = false;
      satqkd.update({ ...state, tables: {} });
      if ((page || "overpass") !== document.body.dataset.page)
        satqkd.byId(`to-${page || "overpass"}`).click();
      satqkd.say(answer, "info answer");
    },

    async share() {
      await edits;
      const value = location.origin + location.pathname + (await writeLink("pushState"));
      const copied = await navigator.clipboard?.writeText(value).then(
        () => true,
        () => false,
      );
      const left = Object.keys(satqkd.state.tables).map((kind) => TABLE_NAMES[kind]);
      const warning = left.length
        ? ` It cannot carry your ${left.join(" or ")}; send the scenario file for that.`
        : "";
      const box = satqkd.element("input", { value, readOnly: true, ariaLabel: "Link", id: "link" });
      satqkd.say((copied ? "The link is copied." : "Copy this link.") + warning, "info", box);
      box.select();
    },
  });
})();
