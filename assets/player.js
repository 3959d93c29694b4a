// Plays a pass with no help from the server: the satellite moves, a cursor crosses the loss
// profile and the block fills. The moving parts lie over the plots, so nothing is redrawn.
(() => {
  const PLAY_MS = 9000;
  const SVG = "http://www.w3.org/2000/svg";
  let pass = null;
  let frame = null;

  function overlay(id, parts) {
    const svg = document.createElementNS(SVG, "svg");
    svg.setAttribute("class", "playback");
    const shapes = Object.entries(parts).map(([name, tag]) => {
      const shape = svg.appendChild(document.createElementNS(SVG, tag));
      shape.setAttribute("class", name);
      return [name, shape];
    });
    satqkd.byId(id).parentNode.append(svg);
    return Object.fromEntries(shapes);
  }

  function set(shape, attributes) {
    for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
  }

  function scalesOf(id) {
    const { xaxis, yaxis, _size: box } = satqkd.byId(id)._fullLayout;
    return { x: (v) => xaxis._offset + xaxis.l2p(v), y: (v) => yaxis._offset + yaxis.l2p(v), box };
  }

  function drawSecond(parts, index) {
    const [plan, loss, blocks] = ["plan", "loss", "blocks"].map(scalesOf);
    const [cx, cy] = [plan.x(pass.track.x[index]), plan.y(pass.track.y[index])];
    set(parts.satellite, { cx, cy, r: 7 });
    for (const [beam, station] of [
      [parts["beam-a"], pass.a],
      [parts["beam-b"], pass.b],
    ]) {
      set(beam, { x1: cx, y1: cy, x2: plan.x(station.x[0]), y2: plan.y(0) });
    }
    const x = loss.x(pass.loss.x[index]);
    set(parts.cursor, { x1: x, x2: x, y1: loss.box.t, y2: loss.box.t + loss.box.h });
    set(parts.point, { cx: x, cy: loss.y(pass.loss.y[index]), r: 5 });
    const bits = Math.floor(pass.sifted[index]);
    const width = Math.max(blocks.x(bits) - blocks.x(0), 0);
    set(parts.block, { x: blocks.x(0), y: blocks.box.t, width, height: blocks.box.h });
    set(parts.count, { x: blocks.x(0) + 8, y: blocks.box.t + 18 });
    parts.count.textContent = `t = ${pass.loss.x[index]} s: ${bits.toLocaleString("en-US")} bits in the block`;
  }

  function stop() {
    cancelAnimationFrame(frame);
    frame = null;
    satqkd.all(".playback").forEach((svg) => svg.remove());
    if (satqkd.byId("play")) satqkd.setProps("play", { children: "▶ Play" });
  }

  satqkd.preparePlayback = ({ figures, playback }) => {
    if (frame) stop();
    const trace = (id, name) => figures[id].data.find((each) => each.name === name);
    pass = {
      track: trace("plan", "Joint view"),
      a: trace("plan", "Station A"),
      b: trace("plan", "Station B"),
      loss: trace("loss", "A + B"),
      sifted: playback.sifted_bits,
    };
    satqkd.byId("play").disabled = !pass.loss;
  };

  satqkd.actions.play = () => {
    if (frame) return stop();
    if (!pass?.loss) return;
    const parts = {
      ...overlay("plan", { "beam-a": "line", "beam-b": "line", satellite: "circle" }),
      ...overlay("loss", { cursor: "line", point: "circle" }),
      ...overlay("blocks", { block: "rect", count: "text" }),
    };
    satqkd.setProps("play", { children: "■ Stop" });
    const started = performance.now();
    const advance = () => {
      const share = (performance.now() - started) / PLAY_MS;
      if (share > 1.15 || !satqkd.byId("plan")) return stop();
      drawSecond(parts, Math.round(Math.min(share, 1) * (pass.sifted.length - 1)));
      frame = requestAnimationFrame(advance);
    };
    advance();
  };
})();
