// Add to report, on each exhibit's card, and the count of pages in the header.
(() => {
  const vbt = (window.vbt ??= {});
  const { books } = vbt;

  vbt.PageCount = () => {
    const { book, failure, isSaving } = books.useBooks();
    const count = book.pages.length;
    const words = failure && isSaving ? `${count}, not saved` : count;
    return count ? React.createElement("span", { className: "page-count" }, words) : null;
  };

  const add = async (button) => {
    await Promise.all([vbt.untilUpToDate(button), books.ready()]);
    const page = { id: vbt.bookEdits.newId(), link: button.dataset.addLink, exhibit: button.dataset.addExhibit };
    if (await vbt.isStale()) throw new Error("The report would not show these figures. Reload the page, and add it then.");
    const { name, book, isReadOnly } = books.state();
    if (isReadOnly) throw new Error(`“${book.title}” cannot be changed here. Choose another under Report.`);
    if (book.pages.some(({ link, exhibit }) => link === page.link && exhibit === page.exhibit)) {
      return vbt.toast(`That is already in “${book.title}”.`);
    }
    books.edit(name, { kind: "add", page });
    vbt.toast(`Added to “${book.title}”. Comment on it under Report.`);

    // If its figures cannot be recorded here, they are when its comment is typed.
    const made = await vbt.bookPlaces.askForJson("report/page", { book: { ...book, pages: [page] }, page: 0 }).catch(() => null);
    if (!made || books.state().name !== name) return;
    if (made.problem) throw new Error(`It was added, but the report cannot show it. ${made.problem}`);
    books.edit(name, { kind: "set", id: page.id, values: { written_beside: made.snapshot } });
  };

  document.addEventListener("click", ({ target }) => {
    const button = target.closest("[data-add-link]");
    if (button) add(button).catch((error) => vbt.toast(error.message, { stays: true }));
  });
})();
