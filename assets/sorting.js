// A sortable table keeps its sort and its column filters in the URL, under its own name:
//
//     sort.cells=-ae,deaths    only.cells.deaths=100..    only.cells.position=Below
//
// The server has no use for them, so they change the URL without a request. What cannot be read is ignored.
(() => {
  const vbt = (window.vbt ??= {});
  const RUN = "..";

  const isNumeric = (column) => column.getColDef().filter === "agNumberColumnFilter";

  const filterAsText = (model) => {
    if (model.type === "inRange") return `${model.filter}${RUN}${model.filterTo}`;
    if (model.type === "greaterThanOrEqual") return `${model.filter}${RUN}`;
    if (model.type === "lessThanOrEqual") return `${RUN}${model.filter}`;
    return String(model.filter);
  };

  const numberFilter = (text) => {
    const ends = text.split(RUN).map((end) => (end.trim() ? Number(end) : null));
    const given = ends.filter((end) => end !== null);
    if (ends.length > 2 || !given.length || !given.every(Number.isFinite) || given[0] > given[1]) return null;
    const model = { filterType: "number", filter: given[0] };
    if (ends.length === 1) return { ...model, type: "equals" };
    if (given.length === 2) return { ...model, type: "inRange", filterTo: given[1] };
    return { ...model, type: ends[0] === null ? "lessThanOrEqual" : "greaterThanOrEqual" };
  };

  // `keys` are the names that the URL gives to the grid's columns, in their order.
  const columnsOf = (grid, keys) => grid.getColumns().map((column, index) => ({ column, id: column.getId(), key: keys[index] }));

  const readFromAddress = (grid, name, keys) => {
    const params = new URLSearchParams(location.search);
    const sorts = (params.get(`sort.${name}`) ?? "").split(",");
    const state = [];
    const filters = {};
    for (const { column, id, key } of columnsOf(grid, keys)) {
      const sortIndex = sorts.findIndex((sort) => sort === key || sort === `-${key}`);
      if (sortIndex >= 0) state.push({ colId: id, sort: sorts[sortIndex] === key ? "asc" : "desc", sortIndex });
      const text = params.get(`only.${name}.${key}`);
      if (!text) continue;
      const filter = isNumeric(column) ? numberFilter(text) : { filterType: "text", type: "contains", filter: text };
      if (filter) filters[id] = filter;
    }
    grid.applyColumnState({ state, defaultState: { sort: null } });
    grid.setFilterModel(filters);
  };

  const writeToAddress = (grid, name, keys) => {
    const columns = columnsOf(grid, keys);
    const sorts = columns
      .filter(({ column }) => column.getSort())
      .sort((one, other) => one.column.getSortIndex() - other.column.getSortIndex())
      .map(({ column, key }) => (column.getSort() === "asc" ? key : `-${key}`));
    const changes = new URLSearchParams({ [`sort.${name}`]: sorts.join(",") });
    const filters = grid.getFilterModel();
    for (const { id, key } of columns) changes.set(`only.${name}.${key}`, filters[id] ? filterAsText(filters[id]) : "");
    history.replaceState(history.state, "", vbt.withSorting(location.href, changes));
  };

  // Wraps a grid. While it is filtered, a line below it says so, since a link may have brought the filter.
  vbt.KeptInAddress = ({ name, keys, rowCount, children }) => {
    const [shownCount, setShownCount] = React.useState(null);
    const showAllRows = React.useRef();

    React.useEffect(() => {
      const path = location.pathname;
      const stopped = new AbortController();
      const follow = (grid) => {
        if (stopped.signal.aborted || grid.isDestroyed()) return;
        const count = () => setShownCount(grid.isAnyFilterPresent() ? grid.getDisplayedRowCount() : null);
        const write = () => location.pathname === path && writeToAddress(grid, name, keys);
        const onChange = ({ source }) => {
          if (source === "uiColumnSorted" || source === "columnFilter") write();
        };
        const listeners = Object.entries({ sortChanged: onChange, filterChanged: onChange, modelUpdated: count });
        for (const [event, listener] of listeners) grid.addEventListener(event, listener);
        stopped.signal.onabort = () => {
          if (grid.isDestroyed()) return;
          for (const [event, listener] of listeners) grid.removeEventListener(event, listener);
        };
        showAllRows.current = () => {
          grid.setFilterModel(null);
          write();
        };
        readFromAddress(grid, name, keys);
        count();
      };
      // It gives up if the page is left before the grid is drawn.
      window.dash_ag_grid.getApiAsync({ table: name }).then(follow, () => {});
      return () => stopped.abort();
    }, [name, keys]);

    const { createElement } = React;
    const notice = createElement(
      "p",
      { className: "filtered", role: "status" },
      `The column filters show ${shownCount?.toLocaleString("en")} of ${rowCount.toLocaleString("en")} rows. `,
      "Totals, copies and downloads are of all rows. ",
      createElement("button", { type: "button", className: "button", onClick: () => showAllRows.current() }, "Show all rows"),
    );
    const leftOut = createElement(vbt.ColumnsLeftOut, { name, keys });
    return createElement("div", null, children, leftOut, shownCount === null ? null : notice);
  };
})();
