// The scenario's table. It reads and writes the URL itself, so typing never waits for the server or loses a key to it.
// In the URL, a scenario of two rows reads: adjust=sex:M,factor:0.9;sex:F,factor:0.8
(() => {
  const vbt = (window.vbt ??= {});
  const element = (...parts) => React.createElement(...parts);
  const splitAt = (text, mark) => text.split(mark).filter((part) => part.trim());
  const rowsInUrl = () => splitAt(vbt.param("adjust"), ";");

  // "sex:M,factor:0.9" gives { sex: "M", factor: "0.9" }.
  const readRow = (row) => {
    const values = {};
    for (const pair of splitAt(row, ",")) {
      const [name, ...value] = pair.split(":");
      values[name.trim().toLowerCase()] = value.join(":");
    }
    return values;
  };

  const writeRow = (columns, values) => {
    const pairs = [];
    for (const { name } of columns) {
      // A typed decimal comma must not end the pair, nor a semicolon the row.
      const text = (values[name] ?? "").replaceAll(",", ".").replaceAll(";", " ").trim();
      if (text) pairs.push(`${name}:${text}`);
    }
    return pairs.join(",") || "factor:1";
  };

  // A name such as "Suggested, 5 numbers" would be false of the edited rows.
  const nameOnceEdited = () => vbt.param("scenario").replace(/^(Suggested.*), \d+ numbers?$/, "$1, then edited");

  const save = (rows) => {
    const scenario = rows.length ? nameOnceEdited() : "";
    vbt.visit(vbt.changed(new URLSearchParams({ adjust: rows.join(";"), scenario })));
  };

  const onNavigation = (listener) => {
    addEventListener("popstate", listener);
    return () => removeEventListener("popstate", listener);
  };

  // A value that is none of the choices is listed too, so that it can be seen and mended.
  const Select = ({ value, commit, choices, ...attributes }) => {
    const labels = { ...choices, [value]: choices[value] ?? value };
    const options = Object.entries(labels).map(([key, label]) => element("option", { value: key }, label));
    return element("select", { ...attributes, value, onChange: ({ target }) => commit(target.value) }, ...options);
  };

  const NameAndSave = () => {
    const scenario = vbt.param("scenario");
    const box = element(vbt.TextInput, { type: "text", value: scenario, commit: (name) => vbt.set("scenario", name) });
    // The rows go as they were typed, so that a faulty one is refused and not quietly left out.
    const params = new URLSearchParams({ adjust: vbt.param("adjust"), scenario });
    return element(
      "div",
      { className: "toolbar" },
      element("label", { className: "control" }, element("span", { className: "label" }, "Scenario name"), box),
      element("a", { href: `${vbt.prefix()}download/scenario.csv?${params}`, className: "button", download: "" }, "Save CSV"),
    );
  };

  const cell = (columns, row, index, { name, label, choices }) => {
    const commit = (text) => {
      const rows = rowsInUrl();
      if (index >= rows.length) return;
      rows[index] = writeRow(columns, { ...readRow(rows[index]), [name]: text });
      save(rows);
    };
    const props = { name, "aria-label": `${label}, row ${index + 1}`, value: readRow(row)[name] ?? "", commit };
    return element("td", null, choices ? element(Select, { ...props, choices }) : element(vbt.TextInput, props));
  };

  const removeButton = (index) => {
    const onClick = ({ detail: clicks }) => {
      // The second click of a double click would fall on the next row.
      if (clicks <= 1) save(rowsInUrl().filter((_, other) => other !== index));
    };
    return element("button", { type: "button", className: "button", onClick }, "Remove");
  };

  // A row's line of inputs, and under it the server's message if the row is faulty.
  const rowLines = (columns, faults, row, index) => {
    const cells = columns.map((column) => cell(columns, row, index, column));
    const inputs = element("tr", null, element("td", null, index + 1), ...cells, element("td", null, removeButton(index)));
    if (!Object.hasOwn(faults, row)) return element("tbody", { key: index }, inputs, null);
    const message = element("span", { role: "alert" }, faults[row]);
    const fault = element("tr", null, element("td", { colSpan: columns.length + 2, className: "words" }, message));
    return element("tbody", { key: index, className: "faulty" }, inputs, fault);
  };

  // `faults` holds the server's message for each faulty row, by the row's text.
  vbt.ScenarioTable = ({ columns, faults }) => {
    React.useSyncExternalStore(onNavigation, () => location.search); // Draw again whenever the URL changes.
    const rows = rowsInUrl();
    if (!rows.length) return null;
    const labels = ["Row", ...columns.map(({ label }) => label)];
    const headers = labels.map((label) => element("th", { scope: "col" }, label));
    const head = element("thead", null, element("tr", null, ...headers, element("td")));
    const lines = rows.map((row, index) => rowLines(columns, faults, row, index));
    return element("div", null, element("table", { className: "editor" }, head, lines), element(NameAndSave));
  };

  // A button adds the rows that it carries, or else those of the cluster or cell that is picked beside it.
  document.addEventListener("click", ({ target }) => {
    if (!target.matches("[data-add-rows]")) return;
    const picker = target.parentElement.querySelector("select");
    const added = target.dataset.addRows || picker.value;
    if (!added) return picker.focus();
    save([...rowsInUrl(), added]);
    picker.value = "";
  });
})();
