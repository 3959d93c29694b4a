// Placing a site by a click on the map.
(() => {
  const buttons = () => satqkd.all("[data-action=placeSite]");
  const armed = () => buttons().find((button) => button.ariaPressed === "true");
  let pressedAt;

  satqkd.actions.placeSite = (_, button) => {
    const arm = armed() !== button;
    for (const each of buttons()) each.ariaPressed = String(arm && each === button);
    satqkd.byId("map").classList.toggle("placing", arm);
  };

  // Plotly reports clicks on points only, so the map's own projection turns the pixel into a place.
  function placeAt(event) {
    const graph = satqkd.byId("map");
    const { left, top } = graph.getBoundingClientRect();
    const { projection } = graph._fullLayout.geo._subplot;
    return projection.invert([event.clientX - left, event.clientY - top]) ?? [];
  }

  document.addEventListener(
    "pointerdown",
    (event) => {
      pressedAt = event.target.closest("#map .geo") && [event.clientX, event.clientY];
    },
    true,
  );

  document.addEventListener(
    "pointerup",
    (event) => {
      const button = pressedAt && armed();
      if (!button || Math.hypot(event.clientX - pressedAt[0], event.clientY - pressedAt[1]) > 4)
        return;
      const [longitude, latitude] = placeAt(event);
      if (!Number.isFinite(latitude)) return;
      satqkd.actions.placeSite(null, button);
      const site = `${latitude.toFixed(2)}, ${longitude.toFixed(2)}, 0`;
      satqkd.editOrSay({ [`mission.site_${button.dataset.argument}`]: site });
    },
    true,
  );
})();
