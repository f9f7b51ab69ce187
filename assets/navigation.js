// The URL is the whole state. Every control ends here, as a change to it.
(() => {
  const vbt = (window.vbt ??= {});
  const shown = () => document.getElementById("page")?.dataset ?? {};
  vbt.isAnswered = () => shown().address === location.pathname + location.search;
  vbt.prefix = () => document.getElementById("app").dataset.prefix;

  // By this the server knows that a slow answer is no longer wanted.
  const TAB = crypto.getRandomValues(new Uint32Array(4)).join("-");

  const readable = (params) => String(params).replace(/%2C|%3A|%3B/g, decodeURIComponent);
  const DEFAULTS = { table: "own", scale: "own", cells: "rebuild" };
  // Choosing one of these ends what the others had chosen.
  const ENDS = { by: ["preset"] };

  // `changes` is a query string. An empty value removes a parameter, and `page` moves to a page.
  vbt.changed = (changes) => {
    const wanted = new URLSearchParams(changes);
    const page = wanted.get("page");
    const path = page ? vbt.prefix() + (page === "review" ? "" : page) : location.pathname;
    wanted.delete("page");
    const params = new URLSearchParams(path !== location.pathname && vbt.isAnswered() ? shown().query : location.search);
    for (const name of [...params.keys()]) {
      if (page && (name === "cell" || name.startsWith("in."))) params.delete(name);
    }
    if (!params.has("study") && shown().study) params.set("study", shown().study);
    for (const name of wanted.keys()) ENDS[name]?.forEach((ended) => params.delete(ended));
    for (const [name, value] of wanted) {
      if (value && value !== DEFAULTS[name]) params.set(name, value);
      else params.delete(name);
    }
    return `${path}?${readable(params)}`;
  };

  vbt.visit = (address) => {
    const next = new URL(address, location.href);
    const place = (url) => [url.pathname, ...[...url.searchParams].filter(([name]) => /^(cell$|in\.)/.test(name))];
    if (next.href === location.href) return;
    if (String(place(next)) !== String(place(new URL(location.href)))) scrollTo(0, 0);
    history.pushState({}, "", next);
    dispatchEvent(new PopStateEvent("popstate"));
  };

  vbt.set = (name, value) => vbt.visit(vbt.changed(new URLSearchParams({ [name]: value })));
  const current = (name) => new URLSearchParams(location.search).get(name) ?? "";

  const toggle = (pair) => {
    const [[name, value]] = new URLSearchParams(pair);
    const values = current(name).split(",").filter(Boolean);
    vbt.set(name, (values.includes(value) ? values.filter((other) => other !== value) : [...values, value]).join(","));
  };

  document.addEventListener("click", (event) => {
    const target = event.target.closest("a[href]:not([download], .skip), [data-toggle]");
    if (!target || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    if (target.dataset.toggle) toggle(target.dataset.toggle);
    else vbt.visit(target.dataset.set === undefined ? target.href : vbt.changed(target.dataset.set));
  });

  // In a sortable table the keyboard reaches the cell, not the link within it.
  document.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && event.target.matches(".ag-cell")) event.target.querySelector("a")?.click();
  });

  (window.dash_clientside ??= {}).vbt = {
    setTitle(title) {
      document.title = `${title} · VBT Monitor`;
      return TAB;
    },
    scenarioLoaded(loaded) {
      if (loaded?.error) vbt.toast(loaded.error, { stays: true });
      if (loaded?.changes) vbt.visit(vbt.changed(loaded.changes));
      if (loaded?.note) vbt.toast(loaded.note, { stays: true });
    },
  };
})();
