// Keeps sliders, boxes and menus in step with the scenario.
(() => {
  const shown = new Map(); // the value that each control shows
  const steps = new Map(); // and the step on which each slider stands
  const idOf = (kind, name) => `${kind}-${name.replace(".", "-")}`;
  const frameOf = (name) => document.querySelector(`[data-name="${name}"]`);
  const linkNames = () => Object.keys(satqkd.state.values).filter((name) => name.startsWith("a."));
  const twinOf = (name) => `b.${name.slice(2)}`;
  const movesBoth = (name) => name.startsWith("a.") && !satqkd.linksDiffer;

  const SCALES = {
    linear: () => [(value) => value, (position) => position],
    log: () => [Math.log10, (position) => 10 ** position],
    eased: (unit) => [
      (value) => Math.asinh(value / unit),
      (position) => unit * Math.sinh(position),
    ],
  };

  function stepAt(slider, value) {
    const [position] = SCALES[slider.kind](slider.unit);
    const [low, high] = slider.span.map(position);
    const share = (position(Math.max(value, slider.span[0])) - low) / (high - low);
    return Math.round(share * slider.steps);
  }

  function valueAt(slider, step) {
    if (step <= 0) return slider.least;
    if (step >= slider.steps) return slider.span[1];
    const [position, inverse] = SCALES[slider.kind](slider.unit);
    const [low, high] = slider.span.map(position);
    const exact = inverse(low + ((high - low) * step) / slider.steps);
    if (slider.kind === "linear") return Number(exact.toFixed(6));
    if (Math.abs(exact) < 1e-6 && slider.kind === "eased") return 0;
    // The roundest number that still lies on this step.
    const round = [1, 2, 3, 4].map((digits) => Number(exact.toPrecision(digits)));
    return round.find((value) => stepAt(slider, value) === step) ?? exact;
  }

  function complain(frame, message) {
    frame.querySelector(".problem").textContent = message;
    frame.querySelector("input, textarea, select").ariaInvalid = message ? "true" : null;
  }

  function showControl(name, value) {
    satqkd.byId(idOf("entry", name)).value = satqkd.spell(value);
    complain(frameOf(name), "");
    const { slider } = satqkd.specification.parameters[name];
    if (slider && !steps.has(name)) steps.set(name, slider.firstStep);
    if (slider && steps.get(name) !== stepAt(slider, value)) {
      steps.set(name, stepAt(slider, value));
      satqkd.setProps(idOf("slider", name), { value: steps.get(name) });
    }
    shown.set(name, value);
  }

  // Dash's sliders have no name of their own, and would read out the step and not the value.
  function nameSliders() {
    satqkd.all(".scrub [role=slider]").forEach((thumb) => (thumb.ariaLabel = "Second of the pass"));
    for (const thumb of satqkd.all("[data-name] [role=slider]")) {
      const { name } = thumb.closest("[data-name]").dataset;
      const { title } = satqkd.specification.parameters[name];
      thumb.ariaLabel = movesBoth(name) ? title.slice(3) : title;
      thumb.ariaValueText = satqkd.spell(satqkd.state.values[name]);
    }
  }

  satqkd.showControls = () => {
    const { preset, values, tables } = satqkd.state;
    const { parameters, fitted } = satqkd.specification;
    satqkd.linksDiffer ||= linkNames().some((name) => values[name] !== values[twinOf(name)]);
    satqkd.byId("links-differ").ariaChecked = String(satqkd.linksDiffer);
    satqkd.byId("controls").classList.toggle("links-differ", satqkd.linksDiffer);
    satqkd.byId("controls").classList.toggle("own-atmosphere", "atmosphere" in tables);
    satqkd.byId("preset").value = preset;
    document.body.dataset.annualCase = values["mission.annual_case"];
    for (const frame of satqkd.all("[data-name]")) {
      const { name } = frame.dataset;
      const [other, needed] = parameters[name].onlyWhen ?? [name, values[name]];
      frame.classList.toggle("idle", values[other] !== needed);
      frame.classList.toggle("is-fitted", fitted[preset][name] === values[name]);
      if (shown.get(name) !== values[name]) showControl(name, values[name]);
    }
    document.body.dataset.orbit = values["mission.orbit"];
    for (const frame of satqkd.all("[data-table]")) {
      const table = tables[frame.dataset.table];
      frame.classList.toggle("has-table", Boolean(table));
      frame.querySelector(".file-name").textContent = table ? `Using ${table.name}` : "";
    }
    nameSliders();
  };

  function fitControlsToPage() {
    satqkd.buildEntries();
    for (const node of satqkd.all("[data-pages]")) {
      node.hidden = !node.dataset.pages.split(" ").includes(document.body.dataset.page);
    }
  }

  satqkd.preparePage = () => {
    for (const frame of satqkd.all(".field")) shown.delete(frame.dataset.name);
    fitControlsToPage();
    mountOpenGroups();
    for (const holder of satqkd.all("#controls, .scrub")) {
      arrivals.observe(holder, { childList: true, subtree: true });
    }
  };

  // Every mounted component slows each of Dash's updates, so closed groups wait until opened.
  function mountOpenGroups() {
    for (const body of satqkd.all("#controls details[open] > div:empty")) {
      const children = satqkd.specification?.closedGroups[body.id];
      if (children) satqkd.setProps(body.id, { children });
    }
  }
  document.addEventListener("toggle", mountOpenGroups, true);

  // Both a group and, later still, its sliders arrive after the page.
  const arrivals = new MutationObserver((changes) => {
    const isNew = (node) => node.matches?.(".control, :has([role=slider]), [role=slider]");
    if (!changes.some((change) => [...change.addedNodes].some(isNew))) return;
    fitControlsToPage();
    if ("altitude_km" in satqkd.state.values) satqkd.showControls();
  });

  satqkd.slid = (name, step) => {
    if (!steps.has(name) || steps.get(name) === step || typeof step !== "number") return;
    steps.set(name, step);
    const value = valueAt(satqkd.specification.parameters[name].slider, step);
    satqkd.update({ values: { [name]: value, ...(movesBoth(name) && { [twinOf(name)]: value }) } });
  };

  satqkd.scrub = (second) => {
    if (second !== satqkd.shownSecond) satqkd.update({ values: { "design.time_s": second } });
  };

  // A new parameter on an axis brings its own range and scale.
  function axisDefaults(name, chosen) {
    if (!/^trades\.[xy]$/.test(name)) return {};
    const { parameters } = satqkd.specification;
    const log = (parameters[chosen] ?? parameters[`a.${chosen}`])?.slider.kind === "log";
    return { [`${name}_from`]: "", [`${name}_to`]: "", [`${name}_scale`]: log ? "log" : "linear" };
  }

  async function commit(entry) {
    const frame = entry.closest("[data-name]");
    const { name } = frame.dataset;
    if (!shown.has(name)) return;
    if (entry.value === satqkd.spell(shown.get(name))) return complain(frame, "");
    try {
      if (name === "mission.elements") await satqkd.pasteOrbit(entry.value);
      else {
        const target = movesBoth(name) ? name.slice(2) : name;
        await satqkd.edit({ [target]: entry.value, ...axisDefaults(name, entry.value) });
      }
      showControl(name, satqkd.state.values[name]);
    } catch (error) {
      complain(frame, error.message);
    }
  }

  for (const [event, selector] of [
    ["keydown", "input"],
    ["focusout", ":is(input, textarea)"],
    ["change", ":is(select, input[list])"],
  ]) {
    document.addEventListener(event, ({ target, key }) => {
      if (event === "keydown" && key !== "Enter") return;
      if (target.matches(`[data-name] ${selector}`)) commit(target);
    });
  }

  Object.assign(satqkd.actions, {
    toggleLinks() {
      satqkd.linksDiffer = !satqkd.linksDiffer;
      const { values } = satqkd.state;
      const copies = linkNames().map((name) => [twinOf(name), values[name]]);
      satqkd.update({ values: satqkd.linksDiffer ? {} : Object.fromEntries(copies) });
    },

    async named(kind, menu) {
      const choice = menu.value;
      if (!choice) return;
      await satqkd.edit({ [kind]: choice });
      satqkd.say(satqkd.specification.sources[kind][choice]);
    },
  });

  // A named sky or detector only sets other controls, so its menu keeps no choice.
  document.addEventListener("focusout", ({ target }) => {
    if (target.matches("select[data-action=named]")) target.value = "";
  });
})();
