// Puts what a view returned on the page: tiles, notes, tables and figures.
(() => {
  const { element } = satqkd;

  function change(now, then) {
    if (now.number === null || (then?.number ?? null) === null) return null;
    const difference = now.number - then.number;
    const signed = (value) => (value > 0 ? "+" : "−") + Number(Math.abs(value).toPrecision(3));
    if (difference === 0) return "same as pinned";
    if (now.unit) return `${signed(difference)} ${now.unit} from ${then.text}`;
    return `${then.number ? `${signed((100 * difference) / then.number)}%` : "up"} from ${then.text}`;
  }

  function showTile(frame, tile, pinned) {
    const changed = change(tile, pinned);
    frame.replaceChildren(
      element("div", { className: "label" }, tile.label),
      element("div", { className: "value" }, tile.text),
      element("div", { className: changed ? "detail change" : "detail" }, changed ?? tile.note),
    );
  }

  function showNote(frame, { text, button, changes }) {
    if (!text) return frame.replaceChildren();
    const onclick = () => satqkd.editOrSay(changes);
    frame.replaceChildren(element("span", {}, text));
    if (button) frame.append(element("button", { onclick, className: "primary" }, button));
  }

  satqkd.showContent = (content, pinned) => {
    const each = (kind, show) => {
      for (const [id, item] of Object.entries(content[kind] ?? {})) {
        const frame = satqkd.byId(id);
        if (frame) show(frame, item, pinned?.[kind]?.[id]);
      }
    };
    each("tiles", showTile);
    each("notes", showNote);
    each("tables", satqkd.showTable);
    each("figures", (frame, figure, ghost) => satqkd.showFigure(frame.id, figure, ghost));
    if (content.playback) satqkd.preparePlayback(content);
    if (content.seconds) {
      const [min, value, max] = content.seconds;
      // While the slider is ahead of this reply, leave it where the hand has it.
      const wanted = Math.min(Math.max(satqkd.state.values["design.time_s"], min), max);
      if (wanted === value)
        satqkd.setProps("second", { min, max, value: (satqkd.shownSecond = value) });
    }
  };
})();
