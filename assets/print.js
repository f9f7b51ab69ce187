// Making a page ready for paper.
(() => {
  // Charts are drawn to the width of the screen, so they are drawn again to the width of the paper, and back.
  const fitCharts = ({ toPaper }) => {
    document.body.classList.toggle("printing", toPaper);
    for (const chart of document.querySelectorAll(".js-plotly-plot")) window.Plotly.relayout(chart, { autosize: true });
  };

  // Paper does not scroll, so a wide cross table is shrunk to its card.
  const fitCrossTables = ({ toPaper }) => {
    for (const table of document.querySelectorAll(".cross table")) {
      table.style.zoom = "";
      if (toPaper) table.style.zoom = Math.min(1, (0.97 * table.parentElement.clientWidth) / table.offsetWidth);
    }
  };

  const rowsAsSorted = (gridId) => {
    const rows = [];
    window.dash_ag_grid.getApi(gridId).forEachNodeAfterFilterAndSort(({ data }) => rows.push(data));
    return rows;
  };

  const addRow = (section, tag, columns, texts) => {
    const row = section.insertRow();
    columns.forEach((column, index) => {
      const cell = row.appendChild(document.createElement(tag));
      cell.textContent = texts[index];
      if (column.type === "rightAligned") cell.className = "number";
    });
  };

  // A sortable table draws only the rows in view, and none until its card is unfolded. So a plain one is printed.
  const fillTable = (holder) => {
    const gridId = { table: holder.dataset.table };
    const { columnDefs: columns, rowData, dashGridOptions } = window.dash_component_api.getLayout(gridId).props;
    const isDrawn = holder.parentElement.querySelector(".ag-root");
    const rows = isDrawn ? rowsAsSorted(gridId) : rowData;
    const textsOf = (row) => columns.map((_, index) => row[`t${index}`]); // See widgets/tables.py.

    const table = document.createElement("table");
    const headers = columns.map((column) => column.headerName);
    addRow(table.createTHead(), "th", columns, headers);
    const body = table.createTBody();
    for (const row of rows) addRow(body, "td", columns, textsOf(row));
    const foot = table.createTFoot();
    for (const row of dashGridOptions.pinnedBottomRowData) addRow(foot, "td", columns, textsOf(row));
    holder.replaceChildren(table);
  };

  let unfoldedForPaper = [];
  addEventListener("beforeprint", () => {
    unfoldedForPaper = [...document.querySelectorAll(".folded:not([open])")];
    for (const card of unfoldedForPaper) card.open = true;
    document.querySelectorAll(".on-paper").forEach(fillTable);
    fitCharts({ toPaper: true });
    fitCrossTables({ toPaper: true });
  });
  addEventListener("afterprint", () => {
    for (const card of unfoldedForPaper) card.open = false;
    fitCharts({ toPaper: false });
    fitCrossTables({ toPaper: false });
  });
})();
