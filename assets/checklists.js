// The parts of the lists above Any table: a panel that opens, ticks, rows of choices and headed sections.
(() => {
  const vbt = (window.vbt ??= {});
  const element = (...parts) => React.createElement(...parts);

  // An answer may draw the card anew, and the list that was open must stay so.
  let labelOfOpenList = "";
  addEventListener("popstate", () => {
    if (!document.querySelector(".layout-controls")) labelOfOpenList = "";
  });

  // A button that names what is chosen, and opens a panel. It closes on Escape, or a click or the focus elsewhere.
  const List = ({ label, summary, children }) => {
    const [isOpen, setIsOpen] = React.useState(labelOfOpenList === label);
    const holder = React.useRef();
    const show = (opens) => {
      if (opens) labelOfOpenList = label;
      else if (labelOfOpenList === label) labelOfOpenList = "";
      setIsOpen(opens);
    };
    React.useEffect(() => {
      if (!isOpen) return;
      const listening = new AbortController();
      // A click on the panel's own text gives the focus to the page around it, which is no reason to close.
      const closeOnFocus = ({ target }) => {
        if (!holder.current.contains(target) && !target.contains(holder.current)) show(false);
      };
      const closeOnClick = ({ target }) => {
        if (!holder.current.contains(target)) show(false);
      };
      const closeOnEscape = ({ key }) => {
        if (key !== "Escape") return;
        show(false);
        holder.current.querySelector("button").focus();
      };
      document.addEventListener("focusin", closeOnFocus, { signal: listening.signal });
      document.addEventListener("pointerdown", closeOnClick, { signal: listening.signal });
      document.addEventListener("keydown", closeOnEscape, { signal: listening.signal });
      return () => listening.abort();
    }, [isOpen]);

    const opener = { type: "button", "aria-label": `${label}: ${summary}`, "aria-expanded": isOpen, title: summary };
    const closeAfterLink = ({ target }) => {
      if (target.closest("a")) show(false);
    };
    const panel = { className: "panel", role: "group", "aria-label": label, onClick: closeAfterLink };
    return element(
      "div",
      { className: "control list", "data-list": label, ref: holder },
      element("span", { className: "label" }, label),
      element("button", { ...opener, onClick: () => show(!isOpen) }, element("span", null, summary)),
      isOpen && element("div", panel, children),
    );
  };

  // With `whyNot` it is greyed. The keyboard reaches it all the same, and a click on it gives the reason.
  const button = (label, { whyNot, ...attributes }) => {
    const greyed = whyNot && { "aria-disabled": true, title: whyNot, onClick: () => vbt.toast(whyNot) };
    return element("button", { type: "button", ...attributes, ...greyed }, label);
  };

  // `place` is a number to show in the box, in place of the tick.
  const tick = ({ label, isTicked, whyNot, onChange, place }) => {
    const state = { "aria-checked": isTicked, "data-place": place };
    return button(label, { role: "checkbox", className: "check", whyNot, onClick: onChange, ...state });
  };

  // A row of buttons, of which at most one is pressed. Each choice has a label, isChosen, onChoose and perhaps whyNot.
  const Choices = ({ label, choices }) => {
    const buttons = choices.map(({ label: text, isChosen, whyNot, onChoose }) =>
      button(text, { "aria-pressed": isChosen, whyNot, onClick: onChoose }),
    );
    return element("div", { className: "segmented", role: "group", "aria-label": label }, ...buttons);
  };

  const hint = (text) => element("p", { className: "hint" }, text);
  const columns = (...parts) => element("div", { className: "columns" }, ...parts);

  // Items under their headings. If those that are greyed share one reason, it is given below them.
  const sections = (byHeading, draw) => {
    const parts = byHeading.map(({ heading, items }) => {
      const reasons = new Set(items.map(({ whyNot }) => whyNot).filter(Boolean));
      return element("section", null, element("h3", null, heading), ...items.map(draw), reasons.size === 1 && hint(...reasons));
    });
    return columns(...parts);
  };

  vbt.checklists = { List, Choices, button, tick, hint, columns, sections };
})();
