// One page of a book, on the Report page: its preview, its title and comment, and whether its figures have changed.
(() => {
  const vbt = (window.vbt ??= {});
  const { books } = vbt;
  const { element, button, labelled, notice, drawn } = vbt.report;

  // Previews are made one at a time, from the top, so that they leave the server and the browser free for the typist.
  let lastPreview = Promise.resolve();

  const preview = async (book, page) => {
    const untitled = { ...page, title: "" }; // So that the answer has the exhibit's own title.
    const made = await vbt.bookPlaces.askForJson("report/page", { book: { ...book, pages: [untitled] }, page: 0 });
    const picture = made.figure && (await drawn(made.figure, 1).catch(() => null));
    return { ...made, picture, earlier: page.written_beside };
  };

  // What the server makes of the page today. Null until it has answered.
  const useMade = (book, page) => {
    const [made, setMade] = React.useState(null);
    const [attempt, tryAgain] = React.useReducer((count) => count + 1, 0);
    React.useEffect(() => {
      let isWanted = true;
      setMade(null);
      lastPreview = lastPreview.then(async () => {
        if (!isWanted) return;
        const answer = await preview(book, page).catch((error) => ({ problem: error.message }));
        if (isWanted) setMade(answer);
      });
      return () => (isWanted = false);
    }, [page.link, page.exhibit, book.study, book.least_deaths, attempt]);
    return [made, tryAgain];
  };

  const cornerOfTable = ([headings, ...rows]) => {
    const row = (tag, texts) => element("tr", null, ...texts.map((text) => element(tag, null, text)));
    return element("table", null, element("tbody", null, row("th", headings), ...rows.map((texts) => row("td", texts))));
  };

  const previewOf = (made, page) => {
    if (!made) return element("progress", { title: "Making the preview" });
    if (made.problem) return element("p", null, `Its link is ${page.link}`);
    if (made.picture) return element("img", { src: `data:image/png;base64,${made.picture}`, alt: made.title });
    if (made.corner) return cornerOfTable(made.corner);
    return element("p", null, made.text || made.title);
  };

  // The label, the earlier reading and today's, for the answer and for each headline figure.
  const comparedRows = (earlier, today) => {
    const labels = Object.keys({ ...today.figures, ...earlier.figures });
    const rows = labels.map((label) => [label, earlier.figures?.[label], today.figures?.[label]]);
    return [["Answer", earlier.headline, today.headline], ...rows].filter(([, before, after]) => before || after);
  };
  // As in reporting/snapshots.py, which marks the files: what was not recorded has not changed.
  const areAlike = (earlier, today) => {
    const readings = [["", earlier.digest, today.digest], ...comparedRows(earlier, today)];
    return readings.every(([, before, after]) => !before || before === after);
  };

  const Comparison = ({ earlier, today, hasComment }) => {
    const rows = comparedRows(earlier, today);
    const row = ([label, before, after]) =>
      element(
        "tr",
        { key: label },
        element("th", { scope: "row" }, label),
        element("td", null, before || "–"),
        element("td", null, element(before === after ? "span" : "strong", null, after || "–")),
      );
    const headings = ["", `${hasComment ? "Written beside" : "Before"}: ${earlier.study}`, `Today: ${today.study}`];
    const head = element("tr", null, ...headings.map((text) => element(text ? "th" : "td", null, text)));
    const isOnlyTheExhibit = rows.every(([, before, after]) => !before || before === after);
    return element(
      "div",
      { className: "then-and-now" },
      rows.length > 0 && element("table", null, element("thead", null, head), element("tbody", null, rows.map(row))),
      isOnlyTheExhibit && element("p", { className: "hint" }, "What has changed is in the exhibit itself, and not in its headline."),
    );
  };

  // `move` is given -1 for up and 1 for down.
  vbt.report.Entry = ({ name, book, page, number, isFirst, isLast, move, remove, mark }) => {
    const [made, tryAgain] = useMade(book, page);
    const today = made?.problem ? null : made?.snapshot;
    const set = (values) => books.edit(name, { kind: "set", id: page.id, values });
    const hasChangedSince = (snapshot) => Boolean(today && snapshot) && !areAlike(snapshot, today);
    const isToReread = Boolean(page.comment) && hasChangedSince(page.written_beside);
    React.useEffect(() => mark(isToReread), [isToReread]);

    // A comment may be typed before the figures arrive, and they are then recorded when they do.
    const [wasEdited, setWasEdited] = React.useState(false);
    React.useEffect(() => {
      if (!wasEdited || !today) return;
      if (!page.written_beside || hasChangedSince(page.written_beside)) set({ written_beside: today });
      setWasEdited(false);
    }, [wasEdited, today]);

    const box = (tag, field, more) => {
      const onChange = ({ target }) => {
        books.type(name, page, field, target.value);
        if (field === "comment") setWasEdited(true);
      };
      return element(tag, { value: page[field] ?? "", onChange, autoComplete: "off", ...more });
    };
    // A disabled button would lose the keyboard's focus.
    const mover = (label, step, isAtEnd) => button(label, () => isAtEnd || move(step), { "aria-disabled": isAtEnd });
    const appendix = { type: "checkbox", checked: Boolean(page.appendix), onChange: ({ target }) => set({ appendix: target.checked }) };
    const exhibitTitle = made?.problem ? "" : made?.title;

    const actions = element(
      "div",
      { className: "entry-actions" },
      made?.href && element("a", { href: made.href }, "Open its view"),
      element("label", { className: "tick" }, element("input", appendix), "In the appendix"),
      mover("Up", -1, isFirst),
      mover("Down", 1, isLast),
      button("Remove", remove),
    );
    const words = element(
      "div",
      null,
      element("div", { className: "heading" }, element("h2", null, `${number}. ${exhibitTitle || page.title || page.written_beside?.headline || ""}`), actions),
      made?.problem && notice(`This page cannot be made. ${made.problem}`, button("Try again", tryAgain)),
      isToReread && notice("Reread this comment. The figures have changed since it was written.", button("Still true", () => set({ written_beside: today }))),
      // The comparison stays while the comment is being rewritten.
      hasChangedSince(made?.earlier) && element(Comparison, { earlier: made.earlier, today, hasComment: Boolean(page.comment) }),
      labelled("Title", box("input", "title", { type: "text", placeholder: exhibitTitle })),
      labelled("Comment", box("textarea", "comment", { rows: 3 })),
      element("p", { className: "hint" }, made?.caption),
    );
    const className = isToReread ? "card entry to-reread" : "card entry";
    const shown = element("div", { className: "preview" }, previewOf(made, page));
    return element("section", { className, "aria-label": `Page ${number}` }, shown, words);
  };
})();
