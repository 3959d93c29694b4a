// Hands figures to Plotly: those in view at once, the rest when the page is quiet.
// It calls Plotly itself, as dcc.Graph would add a pass through Dash's store to every repaint.
(() => {
  const { element } = satqkd;
  const QUIET_MS = 60;
  const waiting = new Map();
  const sizes = new WeakMap();
  const sizeOf = (graph) => ({ width: graph.clientWidth, height: graph.clientHeight });
  let timer;

  satqkd.plotConfig = () => ({
    displayModeBar: false,
    showSendToCloud: false,
    showTips: false,
    topojsonURL: `${satqkd.specification.root}assets/map/`,
  });

  // As HTML it wraps on a narrow card and costs nothing to draw. Exports keep Plotly's own.
  function showLegend(graph, { data, layout }) {
    const named = data.filter(({ type, showlegend }) => type !== "heatmap" && showlegend !== false);
    const shown = layout.showlegend ?? named.length > 1;
    const items = (shown ? named : []).map(({ name, type, line, marker, mode, fillcolor }) => {
      const swatch = element("i");
      const solid = type === "bar" || mode === "markers" || line.width === 0;
      const colour = (solid ? (marker?.color ?? fillcolor) : line.color) ?? "var(--ink)";
      const style = { dot: "dotted", dash: "dashed", dashdot: "dashed" }[line?.dash] ?? "solid";
      swatch.style.borderTop = `${solid ? 9 : Math.min(Math.ceil(line.width), 9)}px ${style} ${colour}`;
      return element("span", {}, swatch, satqkd.unescaped(name));
    });
    const [legend, fresh] = [graph.parentNode.previousSibling, element("div", {}, ...items)];
    if (legend.innerHTML !== fresh.innerHTML) legend.replaceChildren(...items);
  }

  const resizes = new ResizeObserver((changes) => {
    for (const { target } of changes) {
      const size = sizeOf(target);
      if (!target.isConnected) {
        resizes.unobserve(target);
        window.Plotly.purge(target);
      } else if (size.width && JSON.stringify(size) !== sizes.get(target)) {
        sizes.set(target, JSON.stringify(size));
        window.Plotly.relayout(target, size);
      }
    }
  });

  function draw(graph) {
    const { data, layout } = waiting.get(graph);
    waiting.delete(graph);
    if (!graph.isConnected) return;
    const first = !sizes.has(graph);
    // Measuring forces a layout, so after the first time the observer's figure serves.
    const size = first ? sizeOf(graph) : JSON.parse(sizes.get(graph));
    sizes.set(graph, JSON.stringify(size));
    const margin = { ...layout.margin, t: 8 };
    const touch = window.matchMedia("(pointer: coarse)").matches && !layout.geo;
    const onScreen = {
      ...layout,
      ...size,
      margin,
      showlegend: false,
      ...(touch && { dragmode: false }),
    };
    window.Plotly.react(graph, data, onScreen, satqkd.plotConfig()).then(() => {
      if (!waiting.has(graph)) delete graph.dataset.waiting;
    });
    if (first) {
      graph.on("plotly_click", (click) => satqkd.adopt(graph.id, click));
      resizes.observe(graph);
    }
  }

  function isInView(graph) {
    const { top, bottom } = graph.getBoundingClientRect();
    return top < window.innerHeight && bottom > 0;
  }

  function drawTheNext() {
    const [graph] = waiting.keys();
    if (!graph) return;
    draw(graph);
    timer = setTimeout(drawTheNext);
  }

  function drawThoseInView() {
    [...waiting.keys()].filter(isInView).forEach(draw);
    clearTimeout(timer);
    timer = setTimeout(drawTheNext, QUIET_MS);
  }

  satqkd.drawGraph = (graph, figure) => {
    showLegend(graph, figure);
    graph.dataset.waiting = "";
    waiting.set(graph, figure);
    queueMicrotask(drawThoseInView);
  };
})();
