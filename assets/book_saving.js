// The book in hand, kept so that nothing typed is lost.
//
// Each edit is first written to a journal in the browser's storage, and leaves it only once it has been saved. What
// the user sees is the last version saved, with the journal applied. Tabs share both, so each shows the other's typing,
// and any tab saves what a closed one left. If a save finds a newer version, the edits are applied to that instead.
(() => {
  const vbt = (window.vbt ??= {});
  const { newId, fingerprint, applyAll } = vbt.bookEdits;
  const { storage, server, browser } = vbt.bookPlaces;
  // In milliseconds.
  const SAVE_AFTER = 250;
  const RETRY_AFTER = 3000;
  const LONGEST_NAME = 55; // The server allows 60 characters, and a number may be added.
  const FIRST_BOOK = { name: "my-report", title: "My report" };
  // Keys in the browser's storage.
  const IN_HAND = "book-in-hand";
  const JOURNAL = "edit/";
  const LAST_SAVED = "last-saved/";

  const emptyBook = (title) => ({ format: 1, title, pages: [] });

  // Null until the server has said whether it keeps this visitor's books.
  let places = null;
  let listed = { own: [], others: [] };
  let failure = "";

  const nameInHand = () => storage.get(IN_HAND) ?? FIRST_BOOK.name;
  const lastSaved = (name) => storage.get(LAST_SAVED + name) ?? { book: emptyBook(FIRST_BOOK.title), version: null };
  const remember = (name, saved) => storage.set(LAST_SAVED + name, saved);

  const journal = () => {
    const entries = storage.keys(JOURNAL).map(storage.get).filter(Boolean);
    return entries.sort((first, second) => first.order - second.order);
  };
  const journalOf = (name) => journal().filter((entry) => entry.name === name);
  const bookNamed = (name) => applyAll(lastSaved(name).book, journalOf(name));

  // Telling the page.

  const listeners = new Set();
  const announce = () => listeners.forEach((listener) => listener());

  const state = () => {
    const name = nameInHand();
    const { notes = [], read_only: isReadOnly = false } = lastSaved(name);
    const isSaving = journal().length > 0;
    return { name, book: bookNamed(name), notes, isReadOnly, isSaving, failure, places, ...listed };
  };

  // Saving.

  // Reads and saves take turns, so that an old answer never lands on a newer one. Over plain HTTP there are no locks
  // between tabs, and the versions alone keep them from overwriting each other.
  let lastTurn = Promise.resolve();
  const inTurn = (work) => {
    const turn = lastTurn.then(() => (navigator.locks ? navigator.locks.request("vbt-books", work) : work()));
    lastTurn = turn.catch(() => {});
    return turn.finally(announce);
  };

  const list = async () => {
    const { writable, books } = await server.list();
    const inBrowser = browser.list().books;
    places = writable ? { own: server, others: browser } : { own: browser, others: server };
    listed = writable ? { own: books, others: inBrowser } : { own: inBrowser, others: books };
  };

  const saveJournalOf = async (name) => {
    const entries = journalOf(name);
    const { book, version } = lastSaved(name);
    const { isSaved, ...latest } = await places.own.save(name, applyAll(book, entries), version);
    // A book that was removed elsewhere is saved anew.
    remember(name, { ...latest, book: latest.book ?? book });
    if (!isSaved) return;
    for (const { key, order } of entries) {
      const wasTypedOn = storage.get(key)?.order !== order;
      if (!wasTypedOn) storage.remove(key);
    }
    if (!version) await list();
  };

  let timer = null;
  const saveAfter = (milliseconds) => {
    timer ??= setTimeout(() => {
      timer = null;
      inTurn(saveJournal);
    }, milliseconds);
  };

  // One book that cannot be saved does not hold up the others.
  const saveJournal = async () => {
    let why = "";
    for (const name of new Set(journal().map((entry) => entry.name))) {
      try {
        if (!places) await list();
        await saveJournalOf(name);
      } catch (error) {
        why = error.message;
      }
    }
    failure = why;
    if (journal().length) saveAfter(failure ? RETRY_AFTER : SAVE_AFTER);
  };

  const readInHand = async () => {
    await list();
    const isListed = (name) => listed.own.some((book) => book.name === name && !book.problem);
    if (!isListed(nameInHand()) && !journalOf(nameInHand()).length) {
      storage.remove(LAST_SAVED + nameInHand());
      storage.set(IN_HAND, listed.own.find(({ problem }) => !problem)?.name ?? unusedName(FIRST_BOOK.title));
    }
    const name = nameInHand();
    if (isListed(name)) remember(name, await places.own.read(name));
  };

  const refresh = () =>
    inTurn(async () => {
      try {
        await readInHand();
        await saveJournal();
      } catch (error) {
        failure = error.message;
        if (journal().length) saveAfter(RETRY_AFTER);
      }
    });

  // Editing.

  const edit = (name, change, key = JOURNAL + newId()) => {
    const order = Math.max(Date.now(), (journal().at(-1)?.order ?? 0) + 1);
    storage.set(key, { ...change, name, key, order });
    saveAfter(SAVE_AFTER);
    announce();
  };

  // All the typing in one box is one entry of the journal. `page` is as the typist saw it before this keystroke.
  const type = (name, page, field, text) => {
    const key = `${JOURNAL}${name}/${page.id}/${field}`;
    const replaces = new Set([...(storage.get(key)?.replaces ?? []), fingerprint(page[field])]);
    edit(name, { kind: "type", page, field, text, replaces: [...replaces] }, key);
  };

  // Whole books. Each of these throws if it cannot be done.

  const unusedName = (title) => {
    const words = title.normalize("NFKD").replace(/\p{Mark}/gu, "").toLowerCase().match(/[a-z0-9]+/g) ?? ["report"];
    const stem = `${words.join("-")}-`.slice(0, LONGEST_NAME).replace(/-[^-]*$/, ""); // Whole words only.
    const isTaken = (name) => listed.own.some((book) => book.name === name) || journalOf(name).length > 0;
    let name = stem;
    for (let number = 2; isTaken(name); number += 1) name = `${stem}-${number}`;
    return name;
  };

  const keepAs = async (name, book, version) => {
    const { isSaved, ...saved } = await places.own.save(name, book, version);
    if (!isSaved) throw new Error("Someone else has just changed a report of that name. Try again.");
    remember(name, saved);
    storage.set(IN_HAND, name);
  };

  const discard = async (name) => {
    const { version } = lastSaved(name);
    const isRemoved = !version || (await places.own.remove(name, version));
    if (!isRemoved) throw new Error("It has just been changed elsewhere, and so it was not removed.");
    for (const { key } of journalOf(name)) storage.remove(key);
    storage.remove(LAST_SAVED + name);
  };

  const onceSaved = (work) =>
    inTurn(async () => {
      await list();
      await saveJournal();
      try {
        await work();
      } finally {
        await readInHand();
      }
    });

  const create = (book) => onceSaved(() => keepAs(unusedName(book.title), book, null));
  const remove = (name) => onceSaved(() => discard(name));
  const open = (name) =>
    onceSaved(async () => {
      remember(name, await places.own.read(name));
      storage.set(IN_HAND, name);
    });

  // Its name follows its title, since `vbt report --book` asks for it by name.
  const rename = (name, title) =>
    onceSaved(async () => {
      listed.own = listed.own.filter((book) => book.name !== name);
      const newName = unusedName(title);
      await keepAs(newName, { ...bookNamed(name), title }, newName === name ? lastSaved(name).version : null);
      if (newName !== name) await discard(name);
    });

  // The first component to ask starts it all.
  let firstReading;
  const ready = () => (firstReading ??= refresh());
  const useBooks = () => {
    const [, redraw] = React.useReducer((count) => count + 1, 0);
    React.useEffect(() => {
      listeners.add(redraw);
      ready().then(redraw);
      return () => listeners.delete(redraw);
    }, []);
    return state();
  };

  addEventListener("storage", announce);
  addEventListener("focus", () => firstReading && refresh());
  addEventListener("beforeunload", (event) => {
    if (storage.isOnlyInMemory(JOURNAL) || browser.isForgetful()) event.preventDefault();
  });

  vbt.books = { useBooks, ready, refresh, state, edit, type, emptyBook, create, open, rename, remove };
})();
