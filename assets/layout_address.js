// Any table's layout, read from the URL and written back to it. analytics/tabulating/layout.py defines the spelling.
//
//   rows=smoker,issue_age:ilec;plan&columns=duration:5&group.plan=Term;UL,VL&measures=claims:total,ae_amount
//
// is held as
//
//   { blocks: [["smoker", "issue_age:ilec"], ["plan"]], across: ["duration:5"], groups: { plan: "Term;UL,VL" },
//     measures: ["claims:total", "ae_amount"], order: "" }
//
// A term is a name, and perhaps a colon and a suffix. With no measures, the table has the usual ones.
(() => {
  const vbt = (window.vbt ??= {});
  const GROUP = "group.";
  const LAYOUT_PARAMS = ["rows", "columns", "measures", "order", "by", "preset"];

  const splitAt = (text, mark) => (text ?? "").split(mark).filter(Boolean);
  const nameOf = (term) => term.split(":")[0];
  const suffixOf = (term) => term.split(":")[1] ?? "";
  const termOf = (name, suffix) => (suffix ? `${name}:${suffix}` : name);
  const termsOf = (layout) => [...layout.blocks.flat(), ...layout.across];

  const read = (params) => {
    const groups = Object.entries(params).filter(([name]) => name.startsWith(GROUP));
    return {
      blocks: splitAt(params.rows, ";").map((block) => splitAt(block, ",")),
      across: splitAt(params.columns, ","),
      groups: Object.fromEntries(groups.map(([name, text]) => [name.slice(GROUP.length), text])),
      measures: splitAt(params.measures, ","),
      order: params.order ?? "",
    };
  };

  const written = (layout) => {
    const params = {
      rows: layout.blocks.map((block) => block.join(",")).join(";"),
      columns: layout.across.join(","),
      measures: layout.measures.join(","),
      order: layout.order,
    };
    for (const name of termsOf(layout).map(nameOf)) params[GROUP + name] = layout.groups[name] ?? "";
    return params;
  };

  const paramsInAddress = () => {
    const groups = [...new URLSearchParams(location.search).keys()].filter((name) => name.startsWith(GROUP));
    const pairs = [...LAYOUT_PARAMS, ...groups].map((name) => [name, vbt.param(name)]);
    return Object.fromEntries(pairs.filter(([, text]) => text));
  };

  const areEqual = (first, second) => Object.keys({ ...first, ...second }).every((name) => first[name] === second[name]);

  // `asked` are the layout's parameters in the URL that the server last answered, and `shown` is what it made of them.
  // Until the next answer the URL is ahead of both, and so quick clicks add up.
  const current = ({ asked, shown }) => {
    const params = paramsInAddress();
    const isAhead = !areEqual(params, asked) && (params.rows || params.columns);
    return read(isAhead ? params : shown);
  };

  // The changes to the URL that put these parameters in place of its whole layout.
  const replacing = (params) => {
    const cleared = Object.keys(paramsInAddress()).map((name) => [name, ""]);
    return new URLSearchParams({ ...Object.fromEntries(cleared), ...params });
  };

  const save = (layout) => vbt.visit(vbt.changed(replacing(written(layout))));

  vbt.layouts = { nameOf, suffixOf, termOf, termsOf, current, replacing, save };
})();
