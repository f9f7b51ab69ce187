// Making a page ready for paper.
(() => {
  // Charts are drawn to the width of the screen, so they are drawn again to the width of the paper.
  const fitCharts = (paper) => {
    document.body.classList.toggle("printing", paper);
    for (const chart of document.querySelectorAll(".js-plotly-plot")) window.Plotly.relayout(chart, { autosize: true });
  };

  const rowsAsSorted = (id) => {
    const rows = [];
    window.dash_ag_grid.getApi(id).forEachNodeAfterFilterAndSort(({ data }) => rows.push(data));
    return rows;
  };

  // A sortable table draws only the rows in view, and none until its card is unfolded.
  const fillTable = (holder) => {
    const id = { table: holder.dataset.table };
    const { columnDefs: columns, rowData, dashGridOptions } = window.dash_component_api.getLayout(id).props;
    const rows = holder.parentElement.querySelector(".ag-root") ? rowsAsSorted(id) : rowData;
    const table = document.createElement("table");
    const addRow = (part, tag, text) =>
      part.insertRow().append(
        ...columns.map((column, place) =>
          Object.assign(document.createElement(tag), { textContent: text(column, place), className: column.type ? "number" : "" }),
        ),
      );
    const [head, body, foot] = [table.createTHead(), table.createTBody(), table.createTFoot()];
    addRow(head, "th", (column) => column.headerName);
    rows.forEach((data) => addRow(body, "td", (_, place) => data[`t${place}`]));
    dashGridOptions.pinnedBottomRowData.forEach((data) => addRow(foot, "td", (_, place) => data[`t${place}`]));
    holder.replaceChildren(table);
  };

  let unfolded = [];
  addEventListener("beforeprint", () => {
    unfolded = [...document.querySelectorAll(".folded:not([open])")];
    for (const card of unfolded) card.open = true;
    document.querySelectorAll(".on-paper").forEach(fillTable);
    fitCharts(true);
  });
  addEventListener("afterprint", () => {
    for (const card of unfolded) card.open = false;
    fitCharts(false);
  });
})();
