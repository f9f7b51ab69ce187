// The Report page: the book in hand, with its pages in the order that the files give them. See pages/report.py.
(() => {
  const vbt = (window.vbt ??= {});
  const { books } = vbt;
  const { element, button, notice, telling, BookBar, Downloads, Entry, Options } = vbt.report;

  // The standard book fills an empty one that the user has named, and is otherwise a new one.
  const startFromStandard = async ({ name, book, own }, search) => {
    const { book: standard } = await vbt.bookPlaces.askForJson("report/standard", { search });
    if (book.pages.length || !own.some((listed) => listed.name === name)) return books.create(standard);
    for (const page of standard.pages) books.edit(name, { kind: "add", page: { ...page, id: vbt.bookEdits.newId() } });
    books.edit(name, { kind: "settings", values: { study: standard.study } });
  };

  const StandardOffer = ({ state, standard }) => {
    const [isStarting, setIsStarting] = React.useState(false);
    const start = telling(() => {
      setIsStarting(true);
      return startFromStandard(state, standard.search).finally(() => setIsStarting(false));
    });
    const covers = element("p", { className: "hint" }, `The standard report takes the selection that you came from. ${standard.selection}`);
    if (state.book.pages.length) {
      return element("div", { className: "next" }, covers, button("Start a standard report", start, { disabled: isStarting }));
    }
    return element(
      "section",
      { className: "card prose" },
      element("h2", null, "This report has no pages yet"),
      element("p", null, "Press Add to report on any exhibit, and come back here to comment on it. Or start from the standard report: the recommendation and the grid on page one, then the evidence, and an appendix for checking it."),
      element("p", null, button("Start from the standard report", start, { className: "button primary", disabled: isStarting })),
      covers,
    );
  };

  const Pages = ({ name, book, isReadOnly }) => {
    // The edits that would bring back removed pages, the latest last.
    const [undoings, setUndoings] = React.useState([]);
    const body = book.pages.filter((page) => !page.appendix);
    const appendix = book.pages.filter((page) => page.appendix);
    const inOrder = [...body, ...appendix];
    const numberOf = (page) => inOrder.indexOf(page) + 1;
    // By a page's id, whether its comment is to be reread. Each entry says so once it has its figures.
    const [marks, setMarks] = React.useState({});
    const toReread = inOrder.filter(({ id }) => marks[id]).map(numberOf);

    const move = (part, place, step) => {
      const before = part[step < 0 ? place - 1 : place + 2]?.id;
      const focused = document.activeElement;
      books.edit(name, { kind: "move", id: part[place].id, before });
      requestAnimationFrame(() => focused.scrollIntoView({ block: "nearest" }));
    };
    const remove = (page) => {
      const before = book.pages[book.pages.indexOf(page) + 1]?.id;
      setUndoings([...undoings, { kind: "add", page, before }]);
      books.edit(name, { kind: "remove", id: page.id, seenComment: page.comment ?? "" });
    };
    const undo = () => {
      books.edit(name, undoings.at(-1));
      setUndoings(undoings.slice(0, -1));
    };

    const entries = (part) =>
      part.map((page, place) =>
        element(Entry, {
          key: page.id,
          name,
          book,
          page,
          number: numberOf(page),
          isFirst: place === 0,
          isLast: place === part.length - 1,
          move: (step) => move(part, place, step),
          remove: () => remove(page),
          mark: (isToReread) => setMarks((earlier) => ({ ...earlier, [page.id]: isToReread })),
        }),
      );
    // One list, so that a page keeps its preview when it goes into the appendix.
    const all = [...entries(body), appendix.length > 0 && element("h2", { key: "the appendix" }, "Appendix"), ...entries(appendix)];
    const removed = undoings.length === 1 ? "A page was removed." : `${undoings.length} pages were removed.`;
    const undoBar = notice(removed, button("Undo", undo, { autoFocus: true }), button("Dismiss", () => setUndoings([])));
    return element(
      "fieldset",
      { className: "entries", disabled: isReadOnly, "aria-label": "Pages" },
      toReread.length > 0 && element("p", { className: "caveat" }, `Comments to reread: ${toReread.length === 1 ? "page" : "pages"} ${toReread.join(", ")}.`),
      all,
      undoings.length > 0 && element("div", { className: "undo" }, undoBar),
    );
  };

  vbt.ReportPage = ({ studies, standard, arrivedWith }) => {
    const state = books.useBooks();
    const { name, book, places, failure, isReadOnly } = state;
    React.useEffect(() => void books.refresh(), []);
    if (!places) return failure ? notice(failure, button("Try again", books.refresh)) : element("p", { className: "loading" }, "Loading…");
    const hasPages = book.pages.length > 0;
    return element(
      "div",
      { className: "report" },
      element(BookBar, { state, studies }, hasPages && element(Downloads, { book })),
      hasPages && !isReadOnly && element(Options, { key: `options of ${name}`, name, book, arrivedWith }),
      element(Pages, { key: name, name, book, isReadOnly }),
      element(StandardOffer, { state, standard }),
    );
  };
})();
