// The top of the Report page: which book is in hand, whether it is saved, and what can be done with a whole book.
(() => {
  const vbt = (window.vbt ??= {});
  const { books, bookPlaces } = vbt;
  const { element, button, labelled, notice, menu, telling } = vbt.report;
  const LONGEST_TITLE = 200;

  const saveAsFile = ({ name, book }) =>
    vbt.saveFile({ name: `${name}.json`, blob: new Blob([JSON.stringify(book, null, 2)], { type: "application/json" }) });

  const openFile = async ({ target }) => {
    const [file] = target.files;
    if (!file) return;
    const { book, notes } = await bookPlaces.askForJson("books/read", file).finally(() => (target.value = ""));
    await books.create(book);
    vbt.toast([`Opened “${book.title}”.`, ...notes].join(" "), { stays: notes.length > 0 });
  };

  const remove = async ({ name, book }) => {
    if (confirm(`Remove “${book.title}”, with all its comments? This cannot be undone.`)) await books.remove(name);
  };

  const rerun = async (book, [study, label], studies) => {
    const { book: onStudy } = await bookPlaces.askForJson("report/rerun", { book, study });
    // The title of a book that was itself a rerun ends with the earlier study.
    const ending = studies.map(([, other]) => `, on ${other}`).find((words) => book.title.endsWith(words)) ?? "";
    await books.create({ ...onStudy, title: `${book.title.slice(0, book.title.length - ending.length)}, on ${label}` });
    vbt.set("study", study); // So that what is added next is on that study too.
    vbt.toast(`This is a new report, on ${label}. “${book.title}” stays as it was.`, { stays: true });
  };

  // Books from the other place are opened as copies.
  const BookPicker = ({ name, book, own, others, places }) => {
    const choose = async ({ target }) => {
      const [place, chosen] = target.value.split("/");
      if (place === "own") await books.open(chosen);
      else await books.create((await places.others.read(chosen)).book);
    };
    const options = (place, listed) =>
      listed.map((entry) => {
        const sharesTitle = listed.some((other) => other !== entry && other.title === entry.title);
        let label = sharesTitle ? `${entry.title} (${entry.name})` : entry.title || entry.name;
        if (entry.problem) label = `${entry.name} (cannot be read)`;
        return element("option", { key: entry.name, value: `${place}/${entry.name}` }, label);
      });
    const isListed = own.some((entry) => entry.name === name);
    const where = places.others === bookPlaces.server ? "on the server" : "in this browser";
    return element(
      "select",
      { "aria-label": "Report in hand", className: "book-picker", value: `own/${name}`, onChange: telling(choose) },
      options("own", isListed ? own : [...own, { name, title: book.title }]),
      others.length > 0 && element("optgroup", { label: `Open a copy of one ${where}` }, options("others", others)),
    );
  };

  const TitleForm = ({ label, suggested, act, close }) => {
    const submit = async (event) => {
      event.preventDefault();
      await act(new FormData(event.target).get("title").trim());
      close();
    };
    const box = { type: "text", name: "title", defaultValue: suggested, required: true, pattern: ".*\\S.*", maxLength: LONGEST_TITLE };
    return element(
      "form",
      { className: "toolbar title-form", onSubmit: telling(submit), onKeyDown: ({ key }) => key === "Escape" && close() },
      labelled(label, element("input", { ...box, autoFocus: true, autoComplete: "off", onFocus: ({ target }) => target.select() })),
      element("button", { className: "button primary" }, "OK"),
      button("Cancel", close),
    );
  };

  const whereKept = ({ name, places, isSaving, failure }) => {
    if (isSaving) return failure ? "Not saved yet" : "Saving…";
    if (places.own === bookPlaces.server) return `Saved as you type, under the name ${name}`;
    return "Saved in this browser only, since this server keeps no visitor’s reports. To keep a copy, choose Save as file.";
  };

  const whyUnsafe = ({ failure, isSaving }) => {
    if (bookPlaces.browser.isForgetful()) return "This browser does not let the page keep your report. Save it as a file before you leave.";
    if (!failure || !isSaving) return "";
    return `${failure} Your changes are held in this browser, and will be saved as soon as they can be at this address.`;
  };

  vbt.report.BookBar = ({ state, studies, children }) => {
    const { name, book, notes, isReadOnly } = state;
    const [asking, setAsking] = React.useState(null);
    const fileInput = React.useRef();
    const asksTitle = (label, suggested, act) => () => setAsking({ label, suggested, act });
    const reruns = studies.map(([study, label]) => button(label, telling(() => rerun(book, [study, label], studies))));
    const manage = menu(
      "Reports",
      button("New", asksTitle("Title of the new report", "", (title) => books.create(books.emptyBook(title)))),
      button("Rename", asksTitle("New title", book.title, (title) => books.rename(name, title)), { disabled: isReadOnly }),
      button("Copy", asksTitle("Title of the copy", `Copy of ${book.title}`, (title) => books.create({ ...books.state().book, title }))),
      button("Remove", telling(() => remove(state))),
      button("Save as file", () => saveAsFile(state)),
      button("Open a file", () => fileInput.current.click()),
    );
    const unsafe = whyUnsafe(state);
    return element(
      "section",
      { className: "card book-bar" },
      element("div", { className: "toolbar" }, element(BookPicker, state), manage, book.pages.length > 0 && menu("Rerun on", ...reruns), children),
      element("input", { type: "file", accept: ".json", hidden: true, ref: fileInput, onChange: telling(openFile) }),
      asking && element(TitleForm, { ...asking, key: asking.label, close: () => setAsking(null) }),
      element("p", { className: "hint where-kept" }, whereKept(state)),
      unsafe && notice(unsafe, button("Save as file", () => saveAsFile(state))),
      ...notes.map((note) => notice(note)),
    );
  };
})();
