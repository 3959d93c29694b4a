// A pinned scenario, and the list of what differs from it.
(() => {
  const { element, spell } = satqkd;
  const short = (value) =>
    spell(value).length > 40 ? `${spell(value).slice(0, 37)}…` : spell(value);

  satqkd.pinned = satqkd.recall("sessionStorage", "pinned");

  function differences() {
    const [then, now] = [satqkd.pinned, satqkd.state];
    const alike = (name) =>
      [then, now].every(
        ({ values }) => values[`a${name.slice(1)}`] === values[`b${name.slice(1)}`],
      );
    const found = [];
    for (const [name, value] of Object.entries(then.values)) {
      const both = name[1] === "." && alike(name);
      if (value === now.values[name] || (both && name[0] === "b")) continue;
      const title = satqkd.specification.parameters[name].title.slice(both ? 3 : 0);
      found.push(`${title}: ${short(value) || "none"} → ${short(now.values[name]) || "none"}`);
    }
    for (const kind of Object.keys({ ...then.tables, ...now.tables })) {
      const [before, after] = [then.tables[kind], now.tables[kind]];
      if (before?.text === after?.text) continue;
      found.push(`${kind}: ${before?.name ?? "none"} → ${after?.name ?? "none"}`);
    }
    return found;
  }

  satqkd.showPinned = () => {
    const [button, box] = [satqkd.byId("pin"), satqkd.byId("pinned")];
    button.ariaPressed = String(Boolean(satqkd.pinned));
    if (!satqkd.pinned) return box.replaceChildren();
    const items = differences().map((text) => element("li", {}, text));
    const lead = items.length
      ? "Against the pinned scenario"
      : "Pinned. Change anything to compare.";
    box.replaceChildren(element("b", {}, lead), element("ul", {}, ...items));
  };

  satqkd.actions.togglePin = () => {
    const isPhysics = ([name]) => satqkd.specification.parameters[name].title;
    const values = Object.fromEntries(Object.entries(satqkd.state.values).filter(isPhysics));
    satqkd.pinned = satqkd.pinned ? null : { ...satqkd.state, values };
    satqkd.remember("sessionStorage", "pinned", satqkd.pinned);
    satqkd.showPinned();
    satqkd.refreshViews();
  };
})();
