// Asks the server for a view. The reply is lines of JSON: progress, then a result or an error.
(() => {
  const RETRY_WAITS_MS = [200, 1000, 3000];

  class Refusal extends Error {}

  async function lastLine(response, onProgress) {
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    let pending = "";
    let last = null;
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      const lines = chunk.value.split("\n");
      lines[0] = pending + lines[0];
      pending = lines.pop();
      for (const line of lines) {
        last = JSON.parse(line);
        if ("progress" in last) onProgress?.(last.progress);
      }
    }
    return last;
  }

  // Requests change nothing on the server, so one that a dying worker drops is simply sent again.
  satqkd.ask = async (view, args = {}, { state = satqkd.state, signal, onProgress } = {}) => {
    const kinds = satqkd.specification.views[view].tables.filter((kind) => state.tables[kind]);
    const tables = Object.fromEntries(kinds.map((kind) => [kind, state.tables[kind]]));
    const body = JSON.stringify({ ...state, tables, arguments: args });
    for (let attempt = 0; ; attempt++) {
      try {
        const address = `${satqkd.specification.root}_view/${view}`;
        const headers = { "Content-Type": "application/json" };
        const response = await fetch(address, { method: "POST", headers, body, signal });
        const reply = await lastLine(response, onProgress);
        if (reply.result) return reply.result;
        throw reply.error && !reply.retry ? new Refusal(reply.error) : new Error(reply.error);
      } catch (error) {
        if (error instanceof Refusal || error.name === "AbortError") throw error;
        if (attempt === RETRY_WAITS_MS.length) {
          throw new Error("The server is busy or cannot be reached. Your scenario is still here.");
        }
        await new Promise((resume) => setTimeout(resume, RETRY_WAITS_MS[attempt]));
      }
    }
  };

  // For work that a button starts: progress and Cancel appear above the page.
  satqkd.askWithProgress = async (text, view, args) => {
    const controller = new AbortController();
    const bar = satqkd.element("progress", { max: 1, ariaLabel: text });
    const cancel = satqkd.element("button", { onclick: () => controller.abort() }, "Cancel");
    satqkd.say(text, "working", bar, cancel);
    try {
      const onProgress = (fraction) => (bar.value = fraction);
      return await satqkd.ask(view, args, { signal: controller.signal, onProgress });
    } finally {
      if (bar.isConnected) satqkd.say("");
    }
  };
})();
