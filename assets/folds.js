// Folded cards. One that the reader has unfolded stays so, though Dash may draw it anew with each answer.
(() => {
  const vbt = (window.vbt ??= {});
  const unfoldedIds = new Set();
  const seenCards = new WeakSet();

  const remember = ({ target }) => {
    if (!target.matches(".folded")) return;
    if (target.open) unfoldedIds.add(target.id);
    else unfoldedIds.delete(target.id);
  };
  document.addEventListener("toggle", remember, { capture: true }); // The event does not bubble.

  new MutationObserver(() => {
    for (const card of document.getElementsByClassName("folded")) {
      if (!seenCards.has(card)) card.open = unfoldedIds.has(card.id);
      seenCards.add(card);
    }
  }).observe(document.body, { childList: true, subtree: true });

  // Draws its children only once the card around it has been opened.
  vbt.OnceUnfolded = ({ children }) => {
    const [wasOpened, setWasOpened] = React.useState(false);
    const holder = React.useRef();
    React.useEffect(() => {
      const card = holder.current.closest(".folded");
      const check = () => {
        if (card.open) setWasOpened(true);
      };
      check();
      card.addEventListener("toggle", check);
      return () => card.removeEventListener("toggle", check);
    }, []);
    return React.createElement("div", { ref: holder }, wasOpened ? children : null);
  };
})();
