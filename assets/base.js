// The namespace that the other scripts add to, and their few shared helpers.
// Dash loads the scripts in alphabetical order, so this one comes first.
window.satqkd = {
  actions: {},

  // Text is only ever set as text, so nothing that a user typed can become markup.
  element(tag, properties = {}, ...children) {
    const node = Object.assign(document.createElement(tag), properties);
    node.append(...children.filter(Boolean));
    return node;
  },

  all: (selector, root = document) => [...root.querySelectorAll(selector)],
  byId: (id) => document.getElementById(id),
  setProps: (id, props) => window.dash_clientside.set_props(id, props),

  // Storage can be full or forbidden; the page then works without remembering.
  remember(storage, key, value) {
    try {
      window[storage].setItem(`satqkd.${key}`, JSON.stringify(value));
    } catch (error) {
      console.warn(`SatQKD could not keep ${key}: ${error.message}`);
      satqkd.forget(storage, key);
    }
  },

  forget(storage, key) {
    try {
      window[storage].removeItem(`satqkd.${key}`);
    } catch {
      // Nothing was kept.
    }
  },

  recall(storage, key) {
    try {
      return JSON.parse(window[storage].getItem(`satqkd.${key}`));
    } catch {
      return null;
    }
  },

  // The one message above the page. `more` are nodes that follow its text.
  say(text, kind = "info", ...more) {
    const box = satqkd.byId("messages");
    if (!text) return box.replaceChildren();
    const close = satqkd.element("button", { onclick: () => satqkd.say("") }, "Dismiss");
    const words = satqkd.element("span", {}, text);
    box.replaceChildren(
      satqkd.element("div", { className: `notice ${kind}` }, words, ...more, close),
    );
  },

  // The server escapes names for Plotly, which reads a little HTML.
  unescaped: (text) =>
    text.replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&"),

  spell(value) {
    if (typeof value !== "number") return value;
    const extreme = value !== 0 && (Math.abs(value) >= 1e5 || Math.abs(value) < 1e-3);
    return extreme ? value.toExponential().replace("e+", "e") : String(value);
  },
};

(() => {
  const dark = window.matchMedia("(prefers-color-scheme: dark)").matches;
  const root = document.documentElement;
  root.dataset.theme = satqkd.recall("localStorage", "theme") ?? (dark ? "dark" : "light");

  satqkd.actions.toggleTheme = () => {
    root.dataset.theme = root.dataset.theme === "dark" ? "light" : "dark";
    satqkd.remember("localStorage", "theme", root.dataset.theme);
    satqkd.redrawAll();
  };
  satqkd.actions.skipToResults = () => satqkd.byId("results").focus();
  satqkd.actions.toggleControls = () => document.body.classList.toggle("controls-open");

  async function act(node) {
    try {
      await satqkd.actions[node.dataset.action](node.dataset.argument, node);
    } catch (error) {
      if (error.name !== "AbortError") satqkd.say(error.message, "error");
    }
  }

  function closeMenus(except) {
    for (const menu of satqkd.all(".menu[open]")) if (menu !== except) menu.open = false;
  }

  document.addEventListener("click", ({ target }) => {
    const button = target.closest("button[data-action]");
    button?.closest(".menu")?.querySelector("summary").focus();
    closeMenus(button ? null : target.closest(".menu"));
    if (button) act(button);
  });
  document.addEventListener("change", ({ target }) => {
    if (target.matches("select[data-action]")) act(target);
  });
  document.addEventListener("keydown", ({ key }) => {
    if (key !== "Escape") return;
    document.querySelector(".menu[open] summary")?.focus();
    closeMenus();
  });
})();
