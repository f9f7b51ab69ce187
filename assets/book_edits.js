// The changes that can be made to a book. Each is plain data that names a page by its id, so that it can wait in the
// journal and be applied to whichever version is then the latest. Applying one a second time changes nothing.
// Keys that we do not know are carried through. analytics/books/book.py says what a book holds.
(() => {
  const vbt = (window.vbt ??= {});

  const newId = () => [...crypto.getRandomValues(new Uint32Array(2))].map((number) => number.toString(36)).join("");

  // The FNV-1a hash, by which an edit can remember many earlier texts in little room.
  const fingerprint = (text = "") => {
    let hash = 0x811c9dc5;
    for (const letter of text) hash = Math.imul(hash ^ letter.codePointAt(0), 0x01000193);
    return (hash >>> 0).toString(36);
  };

  // `replaces` are the fingerprints of the texts that the typist saw. Any other was typed elsewhere, and is kept too.
  const mergedText = (stored, { text, replaces, field }) => {
    if (replaces.includes(fingerprint(stored)) || text.includes(stored)) return text;
    if (stored.includes(text)) return stored;
    return [stored, text].join(field === "comment" ? "\n\n" : " / ");
  };

  const has = (pages, id) => pages.some((page) => page.id === id);
  const without = (pages, id) => pages.filter((page) => page.id !== id);
  const changing = (pages, id, change) => pages.map((page) => (page.id === id ? { ...page, ...change(page) } : page));

  // Before the page with that id, or last if there is none.
  const inserted = (pages, page, before) => {
    const place = has(pages, before) ? pages.findIndex(({ id }) => id === before) : pages.length;
    return [...pages.slice(0, place), page, ...pages.slice(place)];
  };

  const PAGE_EDITS = {
    add: (pages, { page, before }) => (has(pages, page.id) ? pages : inserted(pages, page, before)),
    // A page stays if someone else has since written a comment on it that the remover never saw.
    remove(pages, { id, seenComment }) {
      const comment = pages.find((page) => page.id === id)?.comment ?? "";
      return seenComment === undefined || seenComment.includes(comment) ? without(pages, id) : pages;
    },
    move(pages, { id, before }) {
      const page = pages.find((other) => other.id === id);
      return page ? inserted(without(pages, id), page, before) : pages;
    },
    set: (pages, { id, values }) => changing(pages, id, () => values),
    // If the page was removed elsewhere meanwhile, it comes back with what was typed.
    type(pages, edit) {
      const { page, field } = edit;
      const typed = (stored) => ({ [field]: mergedText(stored[field] ?? "", edit) });
      return changing(PAGE_EDITS.add(pages, { page }), page.id, typed);
    },
  };

  const applied = (book, edit) => {
    if (edit.kind === "settings") return { ...book, ...edit.values };
    return { ...book, pages: PAGE_EDITS[edit.kind](book.pages, edit) };
  };

  vbt.bookEdits = { newId, fingerprint, applyAll: (book, edits) => edits.reduce(applied, book) };
})();
