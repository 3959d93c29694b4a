// Composes figures with the theme, the pinned scenario's ghosts and a marker at the present values.
(() => {
  const GHOST_LINE = { color: "#8a94a3", width: 2, dash: "dot" };
  const MARKER_DELAY_MS = 120;
  const plots = new Map();
  let markerTimer;

  const adopted = (figure) => figure.layout.meta?.adopt ?? [];
  const present = (name) => satqkd.state.values[name] ?? satqkd.state.values[`a.${name}`];
  const markerKey = (figure) => JSON.stringify([adopted(figure).map(present), isMarked(figure)]);
  const isMarked = (figure) =>
    Object.entries(figure.layout.meta?.with ?? {}).every(
      ([name, value]) => present(name) === value,
    );

  function ghostsOf(pinned) {
    const curves = (pinned?.data ?? []).filter((trace) => trace.meta === "ghost");
    return curves.map((trace, index) => ({
      ...trace,
      name: curves.length > 1 && index ? `Pinned: ${trace.name}` : "Pinned",
      mode: "lines",
      line: { ...trace.line, ...GHOST_LINE },
      legendgroup: "pinned",
      showlegend: index === 0,
      meta: "pinned",
    }));
  }

  // Off the edge of a map, the marker waits at that edge as a cross.
  function markerOf(figure) {
    const [x, y] = adopted(figure).map(present);
    if (x === undefined || !isMarked(figure)) return {};
    const inside = (value, axis) => Math.min(Math.max(value, axis[0]), axis.at(-1));
    const [grid] = figure.data;
    if (y === undefined) {
      const line = { color: "#8a94a3", width: 1.5, dash: "dash" };
      const rule = { type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line };
      return { shapes: inside(x, grid.x) === x ? [rule] : [] };
    }
    const place = { x: [inside(x, grid.x)], y: [inside(y, grid.y)] };
    const symbol = place.x[0] === x && place.y[0] === y ? "circle" : "x";
    const marker = { symbol, size: 13, color: "#ffffff", line: { color: "#1b2430", width: 2.5 } };
    const style = { mode: "markers", marker, cliponaxis: false, hoverinfo: "skip" };
    return { traces: [{ ...place, ...style, name: "Now", showlegend: false, meta: "guide" }] };
  }

  satqkd.composed = (figure, pinned, theme = document.documentElement.dataset.theme) => {
    const { traces = [], shapes = [] } = markerOf(figure);
    const layout = structuredClone(figure.layout); // Plotly writes its ranges into the layout
    layout.template = satqkd.specification.templates[theme];
    layout.shapes = [...(layout.shapes ?? []), ...shapes];
    const ghosts = figure.data.length ? ghostsOf(pinned) : [];
    if (ghosts.length) layout.showlegend = true;
    return { data: [...figure.data, ...ghosts, ...traces], layout };
  };

  function draw(id) {
    const plot = plots.get(id);
    plot.marker = markerKey(plot.figure);
    if (satqkd.byId(id))
      satqkd.drawGraph(satqkd.byId(id), satqkd.composed(plot.figure, plot.pinned));
  }

  satqkd.showFigure = (id, figure, pinned) => {
    const text = JSON.stringify([figure, pinned]);
    if (plots.get(id)?.text === text) return;
    plots.set(id, { figure, pinned, text });
    draw(id);
  };

  satqkd.plotted = (id) => {
    if (!plots.has(id)) throw new Error("That plot is not drawn yet.");
    return satqkd.composed(plots.get(id).figure, plots.get(id).pinned);
  };

  satqkd.forgetPlots = () => plots.clear();
  satqkd.redrawAll = () => plots.forEach((_, id) => draw(id));

  // A little later than the pass's own plots, which come first.
  satqkd.moveMarkers = () => {
    markerTimer ??= setTimeout(() => {
      markerTimer = null;
      plots.forEach((plot, id) => plot.marker !== markerKey(plot.figure) && draw(id));
    }, MARKER_DELAY_MS);
  };

  satqkd.adopt = (id, click) => {
    const { figure } = plots.get(id);
    if (!adopted(figure).length) return;
    const { x, y } = click.points[0];
    const pairs = adopted(figure).map((name, axis) => [name, Number([x, y][axis].toPrecision(4))]);
    satqkd.editOrSay({ ...Object.fromEntries(pairs), ...figure.layout.meta?.with });
  };
})();
