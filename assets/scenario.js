// The scenario's table. It reads and writes the URL itself, so typing never waits for the server or loses a key to it.
(() => {
  const vbt = (window.vbt ??= {});
  const param = (name) => new URLSearchParams(location.search).get(name) ?? "";
  const parts = (text, mark) => text.split(mark).filter((part) => part.trim());
  const rowsNow = () => parts(param("adjust"), ";");

  const readRow = (row) => {
    const pairs = parts(row, ",").map((pair) => pair.split(":"));
    return Object.fromEntries(pairs.map(([name, ...value]) => [name.trim().toLowerCase(), value.join(":")]));
  };

  const writeRow = (columns, values) => {
    // A typed decimal comma must not end the pair.
    const pairs = columns.map(({ name }) => [name, (values[name] ?? "").replaceAll(",", ".").replaceAll(";", " ").trim()]);
    return pairs.filter(([, text]) => text).map((pair) => pair.join(":")).join(",") || "factor:1";
  };

  const save = (rows) => {
    const scenario = rows.length ? param("scenario").replace(/^(Suggested.*), \d+ numbers?$/, "$1, then edited") : "";
    vbt.visit(vbt.changed(new URLSearchParams({ adjust: rows.join(";"), scenario })));
  };

  const onNavigation = (changed) => {
    addEventListener("popstate", changed);
    return () => removeEventListener("popstate", changed);
  };

  const Typed = ({ value, commit, ...named }) => {
    const [draft, setDraft] = React.useState(null);
    const finish = ({ target }) => {
      if (target.value !== value) commit(target.value);
      setDraft(null);
    };
    const onKeyDown = (event) => (event.key === "Enter" ? finish(event) : event.key === "Escape" && setDraft(null));
    const onChange = ({ target }) => setDraft(target.value);
    const onFocus = ({ target }) => target.select();
    return React.createElement("input", { ...named, value: draft ?? value, autoComplete: "off", onBlur: finish, onChange, onFocus, onKeyDown });
  };

  const Chosen = ({ value, commit, choices, ...named }) => {
    const options = Object.entries({ ...choices, [value]: choices[value] ?? value });
    return React.createElement(
      "select",
      { ...named, value, onChange: ({ target }) => commit(target.value) },
      ...options.map(([key, label]) => React.createElement("option", { value: key }, label)),
    );
  };

  vbt.ScenarioTable = ({ columns }) => {
    const h = React.createElement;
    const rows = parts(React.useSyncExternalStore(onNavigation, () => param("adjust")), ";");
    const cell = (place, { name, label, choices }) => {
      const commit = (text) => save(rowsNow().map((row, at) => (at === place ? writeRow(columns, { ...readRow(row), [name]: text }) : row)));
      const named = { name, "aria-label": `${label}, row ${place + 1}`, value: readRow(rows[place])[name] ?? "", commit };
      return h("td", null, choices ? h(Chosen, { ...named, choices }) : h(Typed, named));
    };
    const line = (_, place) => {
      const onClick = () => save(rowsNow().filter((_, at) => at !== place));
      const remove = h("button", { type: "button", className: "button", onClick }, "Remove");
      return h("tr", { key: place }, h("td", null, place + 1), ...columns.map((column) => cell(place, column)), h("td", null, remove));
    };
    const header = h("tr", null, ...["Row", ...columns.map(({ label }) => label)].map((label) => h("th", { scope: "col" }, label)), h("td"));
    return rows.length ? h("table", { className: "editor" }, h("thead", null, header), h("tbody", null, rows.map(line))) : null;
  };

  document.addEventListener("click", ({ target }) => {
    if (!target.matches("[data-add-rows]")) return;
    const picker = target.parentElement.querySelector("select");
    if (!target.dataset.addRows && !picker.value) return picker.focus();
    save([...rowsNow(), target.dataset.addRows || picker.value]);
    picker.value = "";
  });
})();
