// A card that the reader has unfolded stays so, though Dash may draw it anew with each answer.
(() => {
  const unfolded = new Set();
  const met = new WeakSet();

  const remember = ({ target }) => target.matches(".folded") && unfolded[target.open ? "add" : "delete"](target.id);
  document.addEventListener("toggle", remember, true);

  new MutationObserver(() => {
    for (const card of document.getElementsByClassName("folded")) {
      if (!met.has(card)) card.open = unfolded.has(card.id);
      met.add(card);
    }
  }).observe(document.body, { childList: true, subtree: true });

  (window.vbt ??= {}).OnceUnfolded = ({ children }) => {
    const [wanted, want] = React.useState(false);
    const holder = React.useRef();
    React.useEffect(() => {
      const card = holder.current.closest(".folded");
      const check = () => card.open && want(true);
      check();
      card.addEventListener("toggle", check);
      return () => card.removeEventListener("toggle", check);
    }, []);
    return React.createElement("div", { ref: holder }, wanted && children);
  };
})();
