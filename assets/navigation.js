// The URL is the whole state. Every control ends here, as a change to it.
(() => {
  const vbt = (window.vbt ??= {});

  // A random name for this tab, by which the server knows that a slow answer is no longer wanted.
  const TAB = crypto.getRandomValues(new Uint32Array(4)).join("-");
  // Values that the URL leaves out.
  const DEFAULTS = { table: "own", scale: "own", cells: "rebuild" };
  // Setting the first of these removes the others.
  const DISPLACES = { by: ["preset"] };

  // What the server said of the page on screen: see web/rendering.py.
  const onScreen = () => document.getElementById("page")?.dataset ?? {};
  vbt.prefix = () => document.getElementById("app").dataset.prefix;

  // Commas, colons, semicolons and slashes are left as they are.
  const readable = (params) => String(params).replace(/%2C|%3A|%3B|%2F/g, decodeURIComponent);
  const isOfDrillDown = (name) => name === "cell" || name.startsWith("in.");

  // A table's sort and column filters are in the URL, but change without asking the server: see sorting.js.
  const isOfSorting = ([name]) => /^(sort|only)\./.test(name);
  const sortingOf = (address) => [...new URL(address, location.href).searchParams].filter(isOfSorting);
  // The address with these changes to them. An empty value removes one.
  vbt.withSorting = (address, changes) => {
    const url = new URL(address, location.href);
    for (const [name, value] of changes) {
      if (value) url.searchParams.set(name, value);
      else url.searchParams.delete(name);
    }
    url.search = readable(url.searchParams);
    return url.href;
  };
  const unsorted = (address) => vbt.withSorting(address, sortingOf(address).map(([name]) => [name, ""]));
  vbt.isAnswered = () => Boolean(onScreen().address) && unsorted(onScreen().address) === unsorted(location.href);
  vbt.linkToView = () => vbt.withSorting(unsorted(onScreen().link), sortingOf(location.href));

  // A study may have a field with the name of a parameter. These two follow viewing/addresses.py, which says why.
  const isAmong = (names, name) => (names ?? "").split(" ").includes(name);
  const renamed = (params, rename) => new URLSearchParams([...params].map(([name, value]) => [rename(name), value]));
  const paramsInAddress = () =>
    renamed(new URLSearchParams(location.search), (name) => {
      if (isAmong(onScreen().contestedHere, name)) return `where.${name}`;
      const field = name.replace(/^where\./, "");
      if (!isAmong(onScreen().parameters, field)) return field.replace(/^set\./, "");
      return name;
    });
  const asWritten = (params) =>
    readable(renamed(params, (name) => (isAmong(onScreen().contested, name) ? `set.${name}` : name)));

  const pathOf = (page) => {
    if (!page) return location.pathname;
    if (page === "review") return vbt.prefix();
    return vbt.prefix() + page;
  };

  // The present address with some changes, given as a query string. An empty value removes a parameter, and `page`
  // moves to another path.
  vbt.changed = (changes) => {
    const wanted = new URLSearchParams(changes);
    const page = wanted.get("page");
    wanted.delete("page");
    const path = pathOf(page);

    // Only the study and the query follow the user to another path. The server has said which parameters those are.
    const leavesPath = path !== location.pathname && vbt.isAnswered();
    const params = leavesPath ? new URLSearchParams(onScreen().query) : paramsInAddress();
    if (page) {
      for (const name of [...params.keys()].filter(isOfDrillDown)) params.delete(name);
    }
    if (!params.has("study") && onScreen().study) params.set("study", onScreen().study);

    for (const name of wanted.keys()) {
      for (const displaced of DISPLACES[name] ?? []) params.delete(displaced);
    }
    for (const [name, value] of wanted) {
      if (value && value !== DEFAULTS[name]) params.set(name, value);
      else params.delete(name);
    }
    return `${path}?${asWritten(params)}`;
  };

  // This path, with only the study and the query.
  vbt.withoutPageParams = () => `${location.pathname}?${asWritten(new URLSearchParams(onScreen().query))}`;

  // The view and the drill-down. When these change the page starts at its top, and otherwise it stays where it is.
  const isOfSubject = ([name]) => name === "view" || name === "preset" || isOfDrillDown(name);
  const subjectOf = (url) => String([url.pathname, ...[...url.searchParams].filter(isOfSubject)]);

  vbt.visit = (address) => {
    const next = new URL(address, location.href);
    if (next.href === location.href) return;
    if (subjectOf(next) !== subjectOf(new URL(location.href))) scrollTo(0, 0);
    // The page keeps this height while its later blocks are awaited, or it would shrink and lose the reader's place.
    document.body.style.setProperty("--height-in-use", `${Math.ceil(scrollY) + innerHeight}px`);
    history.pushState({}, "", next);
    dispatchEvent(new PopStateEvent("popstate")); // Dash's Location listens for this.
  };

  vbt.param = (name) => paramsInAddress().get(name) ?? "";
  vbt.set = (name, value) => vbt.visit(vbt.changed(new URLSearchParams({ [name]: value })));

  // Given "include=plt", adds plt to that parameter's list, or takes it out if it is there.
  const toggle = (pair) => {
    const [[name, value]] = new URLSearchParams(pair);
    const values = new Set(vbt.param(name).split(",").filter(Boolean));
    if (values.has(value)) values.delete(value);
    else values.add(value);
    vbt.set(name, [...values].join(","));
  };

  document.addEventListener("click", (event) => {
    const control = event.target.closest("a[href]:not([download], .skip), [data-toggle]");
    const opensElsewhere = event.ctrlKey || event.metaKey || event.shiftKey;
    if (!control || opensElsewhere) return;
    event.preventDefault();
    if (control.dataset.toggle) toggle(control.dataset.toggle);
    else if (control.dataset.set !== undefined) vbt.visit(vbt.changed(control.dataset.set));
    else vbt.visit(control.href);
  });

  // In a sortable table the keyboard reaches the cell, not the link within it.
  document.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && event.target.matches(".ag-cell")) event.target.querySelector("a")?.click();
  });

  vbt.tab = TAB;

  // Dash's callbacks that run in the browser.
  window.dash_clientside ??= {};
  window.dash_clientside.vbt = {
    // What it returns is stored, and sent with each later request.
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
