// Fills each control's frame with its label, box, help and a place for a complaint.
(() => {
  const { element } = satqkd;

  function entryFor(name, { choices, optional }) {
    const id = `entry-${name.replace(".", "-")}`;
    if (choices.length) {
      return element("select", { id }, ...choices.map(([value, text]) => new Option(text, value)));
    }
    if (name === "mission.elements") return element("textarea", { id, rows: 5, spellcheck: false });
    const input = element("input", {
      id,
      autocomplete: "off",
      placeholder: optional ? "auto" : "",
    });
    if (name.startsWith("mission.site_")) input.setAttribute("list", "known-sites");
    return input;
  }

  function fill(frame) {
    const { name } = frame.dataset;
    const parameter = satqkd.specification.parameters[name];
    const entry = entryFor(name, parameter);
    const label = element(
      "label",
      { htmlFor: entry.id },
      name[1] === "." &&
        element("span", { className: `link-tag ${name[0]}` }, `${name[0].toUpperCase()} `),
      parameter.label,
      parameter.unit && element("span", { className: "unit" }, ` (${parameter.unit})`),
      element("span", { className: "fitted" }, " fitted"),
    );
    frame.prepend(element("div", { className: "head" }, label, entry));
    if (parameter.title) {
      frame.append(element("p", { className: "help", id: `${entry.id}-help` }, parameter.help));
      entry.setAttribute("aria-describedby", `${entry.id}-help`);
    } else entry.title = parameter.help;
    frame.append(element("p", { className: "problem", role: "alert" }));
  }

  satqkd.buildEntries = () => {
    satqkd.all("[data-name]:not(:has(.head))").forEach(fill);
    if (satqkd.byId("known-sites")) return;
    const names = satqkd.specification.sites.map((name) => new Option(name));
    document.body.append(element("datalist", { id: "known-sites" }, ...names));
  };
})();
