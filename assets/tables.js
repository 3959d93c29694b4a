// Tables. One whose rows open something is also sortable, and is shown a page at a time.
(() => {
  const { element } = satqkd;
  const PAGE_ROWS = 10;

  function cellContent(value, decimals) {
    if (value === null) return "–";
    if (typeof value === "number") {
      const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
      return value.toLocaleString("en-US", digits);
    }
    if (typeof value === "string") return value;
    if (value.link)
      return element("a", { href: satqkd.specification.root + value.link }, value.text);
    return element("span", { className: `badge ${value.badge}` }, value.text);
  }

  function draw(headings, rows) {
    const head = element("thead", {}, element("tr", {}, ...headings));
    const table = element("table", {}, head, element("tbody", {}, ...rows));
    return element("div", { className: "scroller", tabIndex: 0 }, table);
  }

  function row(table, cells) {
    const content = cells.map((value, column) => cellContent(value, table.decimals?.[column]));
    return element("tr", {}, ...content.map((each) => element("td", {}, each)));
  }

  function showBrowsable(frame, table) {
    const order = table.rows.map((_, index) => index);
    const { view, ...openers } = table.opens;
    let { chosen } = table;
    let sort = { column: 0, rising: true };
    let page = 0;

    // Every click draws the table afresh, so the focus is handed to the button's successor.
    const button = (key, text, act, disabled = false) => {
      const onclick = (event) => {
        event.stopPropagation();
        act();
        show();
        satqkd.byId(`${frame.id}-${key}`)?.focus({ preventScroll: true });
      };
      return element("button", { id: `${frame.id}-${key}`, onclick, disabled }, text);
    };

    function sortBy(column) {
      sort = { column, rising: sort.column === column ? !sort.rising : column === 0 };
      const value = (index) => table.rows[index][column] ?? -Infinity;
      order.sort(
        (a, b) => ((value(a) > value(b)) - (value(a) < value(b))) * (sort.rising ? 1 : -1),
      );
      page = 0;
    }

    async function open(index) {
      chosen = index;
      const pairs = Object.entries(openers).map(([name, values]) => [name, String(values[index])]);
      try {
        const content = await satqkd.ask(view, Object.fromEntries(pairs));
        if (chosen !== index) return;
        satqkd.showContent(content);
        satqkd.byId(Object.keys(content.figures)[0])?.scrollIntoView({ block: "nearest" });
      } catch (error) {
        satqkd.say(error.message, "error");
      }
    }

    function show() {
      const headings = table.columns.map((title, column) => {
        const ariaSort = sort.column !== column ? null : sort.rising ? "ascending" : "descending";
        return element(
          "th",
          { ariaSort },
          button(`sort-${column}`, title, () => sortBy(column)),
        );
      });
      const first = page * PAGE_ROWS;
      const rows = order.slice(first, first + PAGE_ROWS).map((index) => {
        const line = row(table, table.rows[index]);
        const opener = button(`row-${index}`, table.rows[index][0], () => open(index));
        line.firstChild.replaceChildren(opener);
        line.className = index === chosen ? "opens chosen" : "opens";
        line.onclick = () => opener.click();
        return line;
      });
      const last = first + rows.length;
      const count = order.length.toLocaleString("en-US");
      const pager = element(
        "div",
        { className: "pager" },
        element(
          "span",
          {},
          `${Math.min(first + 1, last)} to ${last} of ${count}. Click one to see it below.`,
        ),
        button("previous", "Previous", () => page--, page === 0),
        button("next", "Next", () => page++, last >= order.length),
      );
      frame.replaceChildren(draw(headings, rows), pager);
    }
    show();
  }

  satqkd.showTable = (frame, table) => {
    if (table.opens) return showBrowsable(frame, table);
    const headings = table.columns.map((title) => element("th", {}, title));
    frame.replaceChildren(
      draw(
        headings,
        table.rows.map((cells) => row(table, cells)),
      ),
    );
  };
})();
