// The two places where books are kept, with one interface: the server, and this browser, for a visitor who may not
// write to the server. A save names the version that it replaces, and is turned down if that is not the latest.
//
//   list() -> { books }     read(name) -> { book, version }     save(name, book, version) -> { isSaved, book, version }
(() => {
  const vbt = (window.vbt ??= {});
  const CONFLICT = 409;

  // The browser's storage, which all tabs share. Where policy forbids it, or it is full, values last as long as the tab.
  const inMemory = new Map();
  const fullKey = (key) => `vbt${vbt.prefix()}${key}`;
  const unlessRefused = (use, otherwise) => {
    try {
      return use();
    } catch {
      return otherwise;
    }
  };
  const storage = {
    get: (key) => inMemory.get(key) ?? unlessRefused(() => JSON.parse(localStorage.getItem(fullKey(key))), null),
    set(key, value) {
      try {
        localStorage.setItem(fullKey(key), JSON.stringify(value));
        inMemory.delete(key);
      } catch {
        inMemory.set(key, value);
      }
    },
    remove(key) {
      inMemory.delete(key);
      unlessRefused(() => localStorage.removeItem(fullKey(key)));
    },
    keys(beginning) {
      const stored = unlessRefused(() => Object.keys(localStorage), []).filter((key) => key.startsWith(fullKey("")));
      const keys = new Set([...stored.map((key) => key.slice(fullKey("").length)), ...inMemory.keys()]);
      return [...keys].filter((key) => key.startsWith(beginning));
    },
    isOnlyInMemory: (beginning) => [...inMemory.keys()].some((key) => key.startsWith(beginning)),
  };

  // A GET, or with a body a POST. A refusal is thrown, in the server's words.
  const ask = async (path, body) => {
    const isFile = body instanceof Blob;
    const headers = { "X-VBT-Request": "1", "Content-Type": isFile ? "application/octet-stream" : "application/json" };
    const post = { method: "POST", headers, body: isFile ? body : JSON.stringify(body) };
    const response = await fetch(vbt.prefix() + path, body ? post : {}).catch(() => {
      throw new Error("The server did not answer.");
    });
    if (response.ok || response.status === CONFLICT) return response;
    throw new Error((await response.text()).trim());
  };
  const askForJson = async (path, body) => (await ask(path, body)).json();

  const server = {
    list: () => askForJson("books"),
    read: (name) => askForJson(`books/one?${new URLSearchParams({ name })}`),
    async save(name, book, version) {
      const response = await ask("books/save", { name, book, version });
      return { isSaved: response.ok, book, ...(await response.json()) };
    },
    remove: async (name, version) => (await ask("books/remove", { name, version })).ok,
  };

  const OWN = "own-book/";
  const browser = {
    list() {
      const listed = (key) => ({ name: key.slice(OWN.length), title: storage.get(key).book.title });
      return { books: storage.keys(OWN).sort().map(listed) };
    },
    read: (name) => storage.get(OWN + name) ?? { book: null, version: null },
    save(name, book, version) {
      const current = browser.read(name);
      if (current.version !== version) return { isSaved: false, ...current };
      const saved = { book, version: vbt.bookEdits.newId() };
      storage.set(OWN + name, saved);
      return { isSaved: true, ...saved };
    },
    remove(name, version) {
      const isLatest = browser.read(name).version === version;
      if (isLatest) storage.remove(OWN + name);
      return isLatest;
    },
    isForgetful: () => storage.isOnlyInMemory(OWN),
  };

  vbt.bookPlaces = { storage, ask, askForJson, server, browser };
})();
