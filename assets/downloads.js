// Files for the user: a plot's data or picture, the scenario, the schedule and the report.
(() => {
  function save(name, href) {
    satqkd.element("a", { href, download: `satqkd-${name}` }).click();
  }

  function saveText(name, text, type) {
    // The mark tells Excel that a CSV is UTF-8.
    const href = URL.createObjectURL(
      new Blob([type === "text/csv" ? "\ufeff" : "", text], { type }),
    );
    save(name, href);
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  }

  function csvCell(value) {
    if (typeof value !== "string") return value ?? "";
    const text = /^\s*[=+\-@]/.test(value) ? `'${value}` : value; // or it would run as a formula
    return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  }

  // A trace's columns, each under its axis's title, which carries the unit.
  function columnsOf(trace, layout) {
    if (trace.lat) return { "Latitude (°)": trace.lat, "Longitude (°)": trace.lon };
    const [x, y] = ["x", "y"].map((letter) => {
      const axis = layout[`${letter}axis${trace[`${letter}axis`]?.slice(1) ?? ""}`];
      return axis.name ?? axis.title.text;
    });
    if (trace.type !== "heatmap") return { [x]: trace.x, [y]: trace.y };
    return {
      [x]: trace.y.flatMap(() => trace.x),
      [y]: trace.y.flatMap((value) => trace.x.map(() => value)),
      [trace.name]: trace.customdata.flat(),
    };
  }

  function csvOf({ data, layout }) {
    const records = [];
    const headings = new Set(["Series"]);
    for (const trace of data.filter(({ meta }) => meta !== "guide")) {
      const columns = Object.entries(columnsOf(trace, layout));
      const group = trace.legendgroup?.includes("=") && trace.legendgroup !== trace.name;
      const Series = satqkd.unescaped(group ? `${trace.name} (${trace.legendgroup})` : trace.name);
      columns.forEach(([heading]) => headings.add(heading));
      columns[0][1].forEach((_, index) => {
        const cells = columns.map(([heading, values]) => [heading, values[index]]);
        records.push({ Series, ...Object.fromEntries(cells) });
      });
    }
    const rows = [[...headings], ...records.map((each) => [...headings].map((name) => each[name]))];
    return rows.map((cells) => `${cells.map(csvCell).join()}\r\n`).join("");
  }

  function picture(figure, format, width, height) {
    const config = satqkd.plotConfig();
    const scale = format === "png" ? 2 : 1;
    return window.Plotly.toImage({ ...figure, config }, { format, width, height, scale });
  }

  async function savePicture(id, format) {
    const tall = satqkd.byId(id).clientHeight > 520;
    save(`${id}.${format}`, await picture(satqkd.plotted(id), format, 900, tall ? 720 : 520));
  }

  Object.assign(satqkd.actions, {
    downloadCSV: (id) => saveText(`${id}.csv`, csvOf(satqkd.plotted(id)), "text/csv"),
    downloadSVG: (id) => savePicture(id, "svg"),
    downloadPNG: (id) => savePicture(id, "png"),

    async downloadSchedule() {
      const { text } = await satqkd.askWithProgress("Listing the passes…", "schedule-csv");
      saveText("schedule.csv", text, "text/csv");
    },

    async saveScenario() {
      saveText("scenario.toml", (await satqkd.ask("save")).text, "application/toml");
    },

    async report() {
      const { html, figures } = await satqkd.askWithProgress("Making the report…", "report");
      const page = new DOMParser().parseFromString(html, "text/html");
      const images = satqkd.all("img[data-figure]", page);
      const composed = images.map((each) =>
        satqkd.composed(figures[each.dataset.figure], null, "light"),
      );
      const bar = satqkd.element("progress", {
        max: images.length,
        value: 0,
        ariaLabel: "Figures",
      });
      const cancel = satqkd.element("button", { onclick: () => satqkd.say("") }, "Cancel");
      satqkd.say("Drawing its figures…", "working", bar, cancel);
      for (const [index, image] of images.entries()) {
        image.src = await picture(composed[index], "svg", 560, 370);
        if (!bar.isConnected) return;
        bar.value = index + 1;
      }
      satqkd.say("");
      saveText("report.html", `<!doctype html>\n${page.documentElement.outerHTML}`, "text/html");
    },
  });
})();
