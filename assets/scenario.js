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

  const Chosen = ({ value, commit, choices, ...named }) => {
    const options = Object.entries({ ...choices, [value]: choices[value] ?? value });
    return React.createElement(
      "select",
      { ...named, value, onChange: ({ target }) => commit(target.value) },
      ...options.map(([key, label]) => React.createElement("option", { value: key }, label)),
    );
  };

  const Keeping = () => {
    const h = React.createElement;
    const commit = (scenario) => vbt.visit(vbt.changed(new URLSearchParams({ scenario })));
    const name = h(vbt.Typed, { type: "text", value: param("scenario"), commit });
    // The rows go as they were typed, so that a faulty one is refused and not quietly left out.
    const href = `${vbt.prefix()}download/scenario.csv?${new URLSearchParams({ adjust: param("adjust"), scenario: param("scenario") })}`;
    return h(
      "div",
      { className: "toolbar" },
      h("label", { className: "control" }, h("span", { className: "label" }, "Scenario name"), name),
      h("a", { href, className: "button", download: "" }, "Save CSV"),
    );
  };

  // `faults` holds the server's message for each row, by the row's text.
  vbt.ScenarioTable = ({ columns, faults }) => {
    const h = React.createElement;
    React.useSyncExternalStore(onNavigation, () => location.search);
    const rows = rowsNow();
    const cell = (place, { name, label, choices }) => {
      const commit = (text) => save(rowsNow().map((row, at) => (at === place ? writeRow(columns, { ...readRow(row), [name]: text }) : row)));
      const named = { name, "aria-label": `${label}, row ${place + 1}`, value: readRow(rows[place])[name] ?? "", commit };
      return h("td", null, choices ? h(Chosen, { ...named, choices }) : h(vbt.Typed, named));
    };
    const lines = (row, place) => {
      // The second click of a double click would fall on the next row.
      const onClick = ({ detail }) => detail > 1 || save(rowsNow().filter((_, at) => at !== place));
      const remove = h("button", { type: "button", className: "button", onClick }, "Remove");
      const fault = Object.hasOwn(faults, row) && h("td", { colSpan: columns.length + 2, className: "words" }, h("span", { role: "alert" }, faults[row]));
      return h(
        "tbody",
        { key: place, className: fault ? "faulty" : "" },
        h("tr", null, h("td", null, place + 1), ...columns.map((column) => cell(place, column)), h("td", null, remove)),
        fault && h("tr", null, fault),
      );
    };
    const header = h("tr", null, ...["Row", ...columns.map(({ label }) => label)].map((label) => h("th", { scope: "col" }, label)), h("td"));
    return rows.length ? h("div", null, h("table", { className: "editor" }, h("thead", null, header), rows.map(lines)), h(Keeping)) : null;
  };

  document.addEventListener("click", ({ target }) => {
    if (!target.matches("[data-add-rows]")) return;
    const picker = target.parentElement.querySelector("select");
    if (!target.dataset.addRows && !picker.value) return picker.focus();
    save([...rowsNow(), target.dataset.addRows || picker.value]);
    picker.value = "";
  });
})();
