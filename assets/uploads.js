// Files from the user. The server reads each one and hands back what it holds, keeping nothing.
(() => {
  function chooseFile() {
    return new Promise((resolve) => {
      const picker = satqkd.element("input", { type: "file" });
      picker.onchange = () => resolve(picker.files[0]);
      picker.click();
    });
  }

  async function read(kind, file) {
    const limit = satqkd.specification.maxFileBytes;
    if (file.size > limit)
      throw new Error(`${file.name} is larger than the limit of ${limit / 1e6} MB`);
    const address = await new Promise((resolve, reject) => {
      const reader = new FileReader();
      reader.onload = () => resolve(reader.result);
      reader.onerror = () => reject(new Error(`cannot read ${file.name}`));
      reader.readAsDataURL(file);
    });
    const args = { kind, name: file.name, base64: address.split(",")[1] ?? "" };
    return satqkd.askWithProgress(`Reading ${file.name}…`, "upload", args);
  }

  const useElements = (elements) =>
    satqkd.edit({ "mission.elements": elements, "mission.orbit": "elements" });

  async function useOrbits({ orbits }) {
    const options = orbits.length > 1 ? orbits : [];
    const menu = satqkd.byId("satellites");
    menu.replaceChildren();
    for (const { label, elements } of options) menu.append(new Option(label, elements));
    await useElements(orbits[0].elements);
    if (options.length) {
      satqkd.say(
        `That holds ${orbits.length} element sets. The first is in use; choose another under Orbit.`,
      );
    }
  }

  satqkd.pasteOrbit = async (text) =>
    useOrbits(await read("orbit", new File([text], "the pasted text")));

  Object.assign(satqkd.actions, {
    async upload(kind) {
      const file = await chooseFile();
      const found = await read(kind, file);
      if (kind === "orbit") return useOrbits(found);
      if (kind === "scenario") {
        satqkd.linksDiffer = false;
        return satqkd.update(found);
      }
      satqkd.update({ tables: { ...satqkd.state.tables, ...found.tables } });
      satqkd.say(`Using ${file.name}. A link cannot carry it, but a saved scenario file does.`);
    },

    removeTable(kind) {
      const { [kind]: _, ...tables } = satqkd.state.tables;
      satqkd.update({ tables });
    },

    chooseSatellite: (_, menu) => useElements(menu.value),
  });
})();
