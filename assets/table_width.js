// A sortable table that is wider than its card shows only the columns that fit whole, and names the others below it.
(() => {
  const vbt = (window.vbt ??= {});
  const SCROLLBAR_WIDTH = 20;

  // None, if one of them sorts or filters the rows, since the reader must see why the rows are as they are.
  const columnsBeyond = (grid, width) => {
    let used = SCROLLBAR_WIDTH;
    const beyond = grid.getColumns().filter((column) => {
      used += column.getMinWidth();
      return used > width;
    });
    return beyond.some((column) => column.getSort() || column.isFilterActive()) ? [] : beyond;
  };

  // Stands below the grid of that name.
  vbt.ColumnsLeftOut = ({ name, keys }) => {
    const [headings, setHeadings] = React.useState([]);
    const [showsAll, setShowsAll] = React.useState(false);
    const line = React.useRef();

    React.useEffect(() => {
      let grid = null;
      const fit = () => {
        if (!grid || grid.isDestroyed() || !line.current) return;
        const beyond = showsAll ? [] : columnsBeyond(grid, line.current.clientWidth);
        const state = grid.getColumns().map((column) => ({ colId: column.getId(), hide: beyond.includes(column) }));
        grid.applyColumnState({ state });
        setHeadings(beyond.map((column) => column.getColDef().headerName));
      };
      const resizing = new ResizeObserver(() => requestAnimationFrame(fit));
      const stopped = new AbortController();
      const follow = (drawn) => {
        if (stopped.signal.aborted) return;
        grid = drawn;
        resizing.observe(line.current);
      };
      window.dash_ag_grid.getApiAsync({ table: name }).then(follow, () => {});
      return () => {
        stopped.abort();
        resizing.disconnect();
        grid = null;
      };
    }, [name, keys, showsAll]);

    const { createElement } = React;
    const notice = createElement(
      "p",
      { className: "left-out" },
      `No room here for: ${headings.join(", ")}. `,
      createElement("button", { type: "button", className: "button", onClick: () => setShowsAll(true) }, "Show all columns"),
    );
    return createElement("div", { ref: line }, headings.length ? notice : null);
  };
})();
