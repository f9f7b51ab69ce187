// Pickers, boxes and charts. None is drawn again unless the server's answer changes it.
(() => {
  const vbt = (window.vbt ??= {});

  // What the user has changed stands until the next answer, which brings a new `given`.
  const useChanged = (given) => {
    const [held, hold] = React.useState({});
    const latest = React.useRef();
    latest.current = given;
    const standing = ({ on, changes }) => (on === latest.current ? changes : {});
    const change = (changes) => hold((old) => ({ on: latest.current, changes: { ...standing(old), ...changes } }));
    return [{ ...given, ...standing(held) }, change];
  };

  const terms = (value) => (Array.isArray(value) ? value.map((term) => term.replace(/[\\,]/g, "\\$&")).join(",") : (value ?? ""));

  vbt.Picker = ({ param, given }) => {
    const [shown, change] = useChanged(given);
    const setProps = (changes) => {
      change(changes);
      if ("value" in changes) vbt.set(param, terms(changes.value));
    };
    return React.useMemo(() => React.createElement(dash_core_components.Dropdown, { ...shown, setProps }), [param, JSON.stringify(shown)]);
  };

  vbt.Typed = ({ value, commit, ...named }) => {
    const [draft, setDraft] = React.useState(null);
    const finish = ({ target }) => {
      if (target.value !== value) commit(target.value);
      setDraft(null);
    };
    const onKeyDown = (event) => (event.key === "Enter" ? finish(event) : event.key === "Escape" && setDraft(null));
    const onChange = ({ target }) => setDraft(target.value);
    const onFocus = ({ target }) => target.select();
    return React.createElement("input", { ...named, value: draft ?? value, autoComplete: "off", onBlur: finish, onChange, onFocus, onKeyDown });
  };

  const asFraction = (typed) => {
    const text = typed.replace(",", ".");
    const number = Number(text.replace("%", ""));
    if (!text || Number.isNaN(number)) return text;
    return String(text.includes("%") || number >= 1 ? Number((number / 100).toPrecision(12)) : number);
  };

  vbt.Box = ({ param, percent, given }) => {
    const [shown, change] = useChanged(given);
    const commit = (value) => {
      change({ value });
      vbt.set(param, percent ? asFraction(value.trim()) : value.trim());
    };
    return React.createElement(vbt.Typed, { ...shown, type: "text", commit });
  };

  const follow = ({ clickData }) => {
    const changes = clickData?.points?.[0]?.customdata;
    if (changes) vbt.visit(vbt.changed(changes));
  };

  vbt.Chart = (props) =>
    React.useMemo(() => React.createElement(dash_core_components.Graph, { ...props, setProps: follow }), [props.figure.layout.datarevision]);
})();
