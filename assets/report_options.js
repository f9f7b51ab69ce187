// Under a fold on the Report page: the figures to blank, and what the HTML file's pickers offer.
(() => {
  const vbt = (window.vbt ??= {});
  const { books } = vbt;
  const { element, labelled, telling } = vbt.report;

  const tick = (label, isTicked, onChange, disabled = false) =>
    element("label", { className: "tick", key: label }, element("input", { type: "checkbox", checked: isTicked, onChange, disabled }), label);

  const ticks = (legend, ...children) => element("fieldset", null, element("legend", { className: "label" }, legend), ...children);

  const Blanking = ({ book, set }) => {
    const commit = (typed) => {
      if (/^\d{0,6}$/.test(typed.trim())) set({ least_deaths: Number(typed) });
      else vbt.toast(`“${typed}” was not used. Give a whole number of deaths, such as 10.`, { stays: true });
    };
    const box = element(vbt.TextInput, { type: "text", inputMode: "numeric", value: String(book.least_deaths || ""), placeholder: "Blank nothing", commit });
    return labelled("In every file, blank figures that rest on fewer deaths than", box);
  };

  // `arrivedWith` is the selection that the user came to this page with, if there was one.
  const Pickers = ({ book, set, arrivedWith }) => {
    const [offered, setOffered] = React.useState(null);
    React.useEffect(() => {
      telling(async () => setOffered(await vbt.bookPlaces.askForJson("report/choices", { book })))();
    }, [book.study, book.pages.length]);
    if (!offered) return element("progress", { title: "Progress" });

    const selections = book.selections ?? offered.selections;
    const candidates = [...offered.selections, ...selections, arrivedWith].filter(Boolean);
    const selectionTicks = [...new Map(candidates.map((choice) => [choice.query, choice])).values()].map((choice) => {
      const others = selections.filter(({ query }) => query !== choice.query);
      const isTicked = others.length < selections.length;
      return tick(choice.label, isTicked, () => set({ selections: isTicked ? others : [...others, choice] }));
    });

    const [pagesOwn, ...usualOthers] = offered.intervals;
    const intervals = book.intervals ?? usualOthers;
    const intervalTicks = Object.entries(offered.methods).map(([method, label]) => {
      if (method === pagesOwn) return tick(`${label}, which the pages use`, true, undefined, true);
      const others = intervals.filter((other) => other !== method);
      const isTicked = others.length < intervals.length;
      return tick(label, isTicked, () => set({ intervals: isTicked ? others : [...others, method] }));
    });

    const howToAdd = "To offer a selection of your own, set its filters on any view, then come back here and tick it.";
    return element(
      React.Fragment,
      null,
      ticks("Selections that the HTML file’s reader can switch to", selectionTicks, element("p", { className: "hint" }, howToAdd)),
      ticks("Intervals that the reader can switch to", intervalTicks),
    );
  };

  vbt.report.Options = ({ name, book, arrivedWith }) => {
    const set = (values) => books.edit(name, { kind: "settings", values });
    const blanking = book.least_deaths ? `: figures on fewer than ${book.least_deaths} ${book.least_deaths === 1 ? "death" : "deaths"} are blanked` : "";
    return element(
      "details",
      { className: "card folded report-options", id: "report-options" },
      element("summary", null, element("h2", null, `Blanking, and the HTML file’s choices${blanking}`)),
      element(vbt.OnceUnfolded, null, element(Blanking, { book, set }), element(Pickers, { book, set, arrivedWith })),
    );
  };
})();
