// An open page learns that its study, table or scale has been replaced or removed, and asks to be reloaded.
(() => {
  const vbt = (window.vbt ??= {});
  const ASK_EVERY_MILLISECONDS = 15000;

  const stampedSearch = () => document.getElementById("page")?.dataset.stamped;

  // Asks the server, and shows or hides the notice. If the server is away, the next click will say so.
  vbt.isStale = async () => {
    const asked = stampedSearch();
    if (!asked || !vbt.isAnswered()) return false;
    const response = await fetch(`${vbt.prefix()}is-stale?${asked}`).catch(() => null);
    if (!response?.ok) return false;
    const isStale = await response.json();
    const isStillShown = asked === stampedSearch() && vbt.isAnswered();
    if (isStillShown) document.body.classList.toggle("replaced", isStale);
    return isStale;
  };

  const askIfSeen = () => {
    if (!document.hidden) vbt.isStale();
  };
  setInterval(askIfSeen, ASK_EVERY_MILLISECONDS);
  addEventListener("focus", askIfSeen);
  document.addEventListener("visibilitychange", askIfSeen);

  // A change of address draws the whole page from the data as they then are.
  addEventListener("popstate", () => document.body.classList.remove("replaced"));

  document.addEventListener("click", ({ target }) => {
    if (target.id === "reload") location.reload();
  });
})();
