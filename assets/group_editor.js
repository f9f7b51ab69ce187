// Groups of one's own, made by clicking. components/widgets/group_editor.py describes each field's `grouping`.
//
// Groups are held as lists of places in the field's values: [[0], [1, 2]] joins the second value with the third.
// Every click turns one such partition into another, so no value is ever in two groups or in none.
(() => {
  const vbt = (window.vbt ??= {});
  const { Choices, button, hint } = vbt.checklists;
  const element = (...parts) => React.createElement(...parts);
  const OWN = "Your own";

  // The partitions that were made here, by field and text, since the URL has each before the server has read it.
  const madeHere = new Map();

  // The field's own groups, or else the ready-made way in which the layout divides it.
  const wayInUse = (layout, { name, ways, inUse }) => {
    const { nameOf, suffixOf, termsOf } = vbt.layouts;
    const text = layout.groups[name];
    if (text) return { label: OWN, groups: text === inUse.text ? inUse.groups : madeHere.get(`${name}=${text}`) };
    const suffix = suffixOf(termsOf(layout).find((term) => nameOf(term) === name));
    return ways.find((way) => way.suffix === suffix) ?? ways[0];
  };

  const saveDivision = (layout, name, suffix, text) => {
    const { nameOf, termOf, save } = vbt.layouts;
    const changed = (terms) => terms.map((term) => (nameOf(term) === name ? termOf(name, suffix) : term));
    const groups = { ...layout.groups, [name]: text };
    save({ ...layout, blocks: layout.blocks.map(changed), across: changed(layout.across), groups });
  };

  // As a filter takes it.
  const groupText = ({ values, isNumeric, isOpenEnded }, places) => {
    const terms = places.map((place) => values[place].term);
    if (isOpenEnded && places.includes(values.length - 1)) return `${terms[0]}..`;
    if (isNumeric && terms.length > 1) return `${terms[0]}..${terms.at(-1)}`;
    return terms.join(",");
  };

  const saveGroups = (layout, grouping, groups) => {
    const text = groups.map((places) => groupText(grouping, places)).join(";");
    madeHere.set(`${grouping.name}=${text}`, groups);
    saveDivision(layout, grouping.name, "", text);
  };

  // An ordered field's values in a line, with a button between each two that cuts or joins them.
  const Bands = ({ values, groups, onChange }) => {
    const groupAt = new Map(groups.flatMap((places) => places.map((place) => [place, places])));
    const startsBand = (place) => place === 0 || groupAt.get(place) !== groupAt.get(place - 1);
    const toggleCutBefore = (clicked) => {
      const bands = [];
      for (const place of values.keys()) {
        if (startsBand(place) !== (place === clicked)) bands.push([]);
        bands.at(-1).push(place);
      }
      onChange(bands);
    };
    const parts = values.map(({ label }, place) => {
      const next = values[place + 1];
      const isCut = !next || startsBand(place + 1);
      const gap = next && {
        type: "button",
        title: isCut ? "Join" : "Cut here",
        "aria-label": `Cut between ${label} and ${next.label}`,
        "aria-pressed": isCut,
        onClick: () => toggleCutBefore(place + 1),
      };
      const ends = { "data-first": startsBand(place), "data-last": isCut };
      return element("span", null, element("span", ends, label), gap && element("button", gap));
    });
    return element(
      "div",
      null,
      hint("Click between two values to cut a band there, or to join two bands."),
      element("div", { className: "bands" }, ...parts),
    );
  };

  // A category's groups. Those that are picked can be joined, and one that was joined can be split.
  const Joins = ({ values, groups, onChange }) => {
    const [pickedPlaces, setPickedPlaces] = React.useState([]);
    const isPicked = (places) => pickedPlaces.includes(places[0]);
    const picked = groups.filter(isPicked);
    const replacePicked = (replacements) => {
      const changed = [...groups.filter((places) => !isPicked(places)), ...replacements];
      setPickedPlaces([]);
      onChange(changed.sort((first, second) => first[0] - second[0]));
    };
    const buttons = groups.map((places) => {
      const others = pickedPlaces.filter((place) => place !== places[0]);
      const onClick = () => setPickedPlaces(isPicked(places) ? others : [...others, places[0]]);
      const label = places.map((place) => values[place].label).join(" + ");
      return button(label, { className: "button value", "aria-pressed": isPicked(places), onClick });
    });
    const action = (label, whyNot, replacements) => {
      const className = whyNot ? "button" : "button primary";
      return button(label, { className, whyNot, onClick: () => replacePicked(replacements) });
    };
    const pickedValues = picked.flat().sort((first, second) => first - second);
    const whyNoJoin = picked.length > 1 ? "" : "Pick two or more first.";
    const whyNoSplit = pickedValues.length > picked.length ? "" : "Pick a joined group first.";
    return element(
      "div",
      null,
      hint("Pick two or more and join them, or pick a joined group and split it."),
      element("div", { className: "joins" }, ...buttons),
      element(
        "div",
        { className: "joins actions" },
        action("Join", whyNoJoin, [pickedValues]),
        action("Split", whyNoSplit, pickedValues.map((place) => [place])),
      ),
    );
  };

  const FieldGroups = ({ layout, grouping }) => {
    const { name, label, values, ways, isOrdered, whyNoClicking } = grouping;
    const inUse = wayInUse(layout, grouping);
    const onChange = (groups) => saveGroups(layout, grouping, groups);
    const choices = ways.map((way) => ({
      label: way.label,
      isChosen: way === inUse,
      onChoose: () => saveDivision(layout, name, way.suffix, ""),
    }));
    const keepAsOwn = () => inUse.label !== OWN && onChange(inUse.groups);
    choices.push({ label: OWN, isChosen: inUse.label === OWN, whyNot: whyNoClicking, onChoose: keepAsOwn });
    const editor = inUse.groups && element(isOrdered ? Bands : Joins, { values, groups: inUse.groups, onChange });
    return element(
      "div",
      null,
      element(Choices, { label: `Groups of ${label}`, choices }),
      whyNoClicking ? hint(whyNoClicking) : editor,
    );
  };

  // One field's groups at a time.
  vbt.GroupEditor = ({ layout, groupings }) => {
    const [pickedName, setPickedName] = React.useState("");
    const grouping = groupings.find(({ name }) => name === pickedName) ?? groupings[0];
    if (!grouping) return null;
    const choices = groupings.map(({ name, label }) => ({
      label,
      isChosen: name === grouping.name,
      onChoose: () => setPickedName(name),
    }));
    return element(
      "div",
      { className: "group-editor" },
      element(Choices, { label: "Field", choices }),
      element(FieldGroups, { layout, grouping, key: grouping.name }),
    );
  };

  // Names the ways in which fields are grouped, as in "ILEC’s bands, Your own".
  vbt.groupsSummary = (layout, groupings) => {
    const grouped = groupings.filter((grouping) => wayInUse(layout, grouping) !== grouping.ways[0]);
    const labels = new Set(grouped.map((grouping) => wayInUse(layout, grouping).label));
    return [...labels].join(", ") || "Each value";
  };
})();
