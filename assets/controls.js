// Pickers, boxes and charts. None is drawn again unless the server's answer changes it.
//
// Dash's Dropdown and Graph are drawn here, with a setProps of ours, and not by Dash, which would draw every one again
// on each click. That leans on how Dash calls its components, and so pyproject.toml caps its version.
(() => {
  const vbt = (window.vbt ??= {});

  // Gives a control's properties, and a function to change them. `given` are the server's. What the user changes is
  // laid over them until the next answer, which brings a new `given`.
  const useEditable = (given) => {
    const [edit, setEdit] = React.useState({});
    const latestGiven = React.useRef();
    latestGiven.current = given;
    const stillStanding = ({ madeOn, changes }) => (madeOn === latestGiven.current ? changes : {});
    const change = (changes) =>
      setEdit((earlier) => ({ madeOn: latestGiven.current, changes: { ...stillStanding(earlier), ...changes } }));
    return [{ ...given, ...stillStanding(edit) }, change];
  };

  // Several values are joined by commas, so a comma or a backslash within one is escaped.
  const asUrlValue = (value) => {
    if (!Array.isArray(value)) return value ?? "";
    return value.map((term) => term.replace(/[\\,]/g, "\\$&")).join(",");
  };

  vbt.Picker = ({ param, given }) => {
    const [shown, change] = useEditable(given);
    const setProps = (changes) => {
      change(changes);
      if ("value" in changes) vbt.set(param, asUrlValue(changes.value));
    };
    const draw = () => React.createElement(dash_core_components.Dropdown, { ...shown, setProps });
    return React.useMemo(draw, [param, JSON.stringify(shown)]);
  };

  // An input that commits its text on Enter or when it is left. Escape drops what was typed.
  vbt.TextInput = ({ value, commit, ...attributes }) => {
    const [draft, setDraft] = React.useState(null);
    const finish = ({ target }) => {
      if (target.value !== value) commit(target.value);
      setDraft(null);
    };
    const onKeyDown = (event) => {
      if (event.key === "Enter") finish(event);
      if (event.key === "Escape") setDraft(null);
    };
    return React.createElement("input", {
      ...attributes,
      value: draft ?? value,
      autoComplete: "off",
      onBlur: finish,
      onChange: ({ target }) => setDraft(target.value),
      onFocus: ({ target }) => target.select(),
      onKeyDown,
    });
  };

  // "7.5", "7,5%" and "0.075" all give "0.075". What is no number goes on as it is, for the server to refuse.
  // From 100 up it stays a percentage, so that a refusal quotes what was typed.
  const asFraction = (typed) => {
    const text = typed.replace(",", ".");
    const number = Number(text.replace("%", ""));
    if (!text || Number.isNaN(number)) return text;
    if (number >= 100) return `${number}%`;
    const isPercentage = text.includes("%") || number >= 1;
    if (!isPercentage) return String(number);
    return String(Number((number / 100).toPrecision(12))); // Rounded, or 1.1 would give 0.011000000000000001.
  };

  // A refused value gives way to the one in force, and a notice says why. The notice may be far above the box, out of
  // sight, so the first one that is new after a box is changed is then repeated at the foot of the window.
  const noticesOnPage = () => [...document.querySelectorAll(".notice[role=alert] p")];
  let refusalWatch;
  const watchForRefusal = () => {
    const told = new Set(noticesOnPage().map((notice) => notice.textContent));
    const address = location.href;
    refusalWatch?.disconnect();
    refusalWatch = new MutationObserver(() => {
      if (location.href !== address) return refusalWatch.disconnect();
      const notice = noticesOnPage().find(({ textContent }) => !told.has(textContent));
      if (!notice) return;
      refusalWatch.disconnect();
      const { top, bottom } = notice.getBoundingClientRect();
      if (top < 0 || bottom > innerHeight) vbt.toast(notice.textContent, { stays: true });
    });
    refusalWatch.observe(document.body, { childList: true, characterData: true, subtree: true });
  };

  vbt.Box = ({ param, percent, given }) => {
    const [shown, change] = useEditable(given);
    const commit = (value) => {
      change({ value });
      vbt.set(param, percent ? asFraction(value.trim()) : value.trim());
      watchForRefusal();
    };
    return React.createElement(vbt.TextInput, { ...shown, type: "text", commit });
  };

  // A mark's customdata is what a click on it changes in the URL.
  const followClick = ({ clickData }) => {
    const changes = clickData?.points?.[0]?.customdata;
    if (changes) vbt.visit(vbt.changed(changes));
  };

  vbt.Chart = (props) => {
    const draw = () => React.createElement(dash_core_components.Graph, { ...props, setProps: followClick });
    return React.useMemo(draw, [props.figure.layout.datarevision]);
  };
})();
