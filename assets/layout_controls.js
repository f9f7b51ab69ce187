// The lists that lay out Any table. components/pages/parts/layout_controls.py says what each offers.
(() => {
  const vbt = (window.vbt ??= {});
  const { nameOf, suffixOf, termOf, termsOf, current, replacing, save } = vbt.layouts;
  const { List, Choices, button, tick, hint, columns, sections } = vbt.checklists;
  const element = (...parts) => React.createElement(...parts);
  const ONLY_IN_TOTAL = "total";

  // Start from.

  const StartFrom = ({ starts, chosen, demoOffer }) => {
    const draw = ({ label, whyNot, changes }) => {
      if (whyNot) return button(label, { className: "start", whyNot });
      const wanted = String(replacing(changes));
      const link = { className: "start", href: vbt.changed(wanted), "data-set": wanted };
      return element("a", { ...link, "aria-current": label === chosen }, label);
    };
    return element(List, { label: "Start from", summary: chosen || "Choose a table" }, demoOffer, sections(starts, draw));
  };

  // Down and Across.

  const distinctBy = (items, keyOf) => [...new Map(items.map((item) => [keyOf(item), item])).values()];

  const without = (layout, name) => {
    const others = (terms) => terms.filter((term) => nameOf(term) !== name);
    const blocks = layout.blocks.map(others).filter((block) => block.length);
    // Without smoker, the blocks smoker,sex and sex are one and the same.
    return { ...layout, blocks: distinctBy(blocks, String), across: others(layout.across) };
  };

  const labelOf = (fields, term) => fields.find(({ name }) => name === nameOf(term))?.label ?? nameOf(term);
  const nestedLabels = (fields, terms) => terms.map((term) => labelOf(fields, term)).join(" › ");

  // A tick for each field. One that is ticked here while the other list has it moves here, with its groups.
  const fieldTicks = ({ layout, fields, here, whyFull, add }) => {
    const namesHere = [...new Set(here.map(nameOf))];
    const ticks = fields.map(({ name, label, usualBands }) => {
      const isTicked = namesHere.includes(name);
      const rest = without(layout, name);
      const bands = suffixOf(termsOf(layout).find((used) => nameOf(used) === name) ?? name);
      const term = termOf(name, layout.groups[name] ? "" : bands || usualBands);
      let whyNot = isTicked ? "" : whyFull;
      if (isTicked && !termsOf(rest).length) whyNot = `${label} is the table’s only field. Tick another first.`;
      const place = isTicked && namesHere.length > 1 ? namesHere.indexOf(name) + 1 : undefined;
      return tick({ label, isTicked, whyNot, place, onChange: () => save(isTicked ? rest : add(rest, term)) });
    });
    return columns(...ticks);
  };

  const Down = ({ layout, fields, most }) => {
    const terms = layout.blocks.flat();
    const distinct = distinctBy(terms, nameOf);
    // With one field the URL cannot say which way the next is to be added.
    const [prefersNested, setPrefersNested] = React.useState(true);
    const isNested = terms.length > 1 ? layout.blocks.length === 1 : prefersNested;
    const tooMany = `At most ${most} fields can be nested.`;
    const arrange = (nests) => () => {
      setPrefersNested(nests);
      save({ ...layout, blocks: nests ? [distinct] : distinct.map((term) => [term]) });
    };
    const choices = [
      { label: "Nested", isChosen: isNested, onChoose: arrange(true), whyNot: distinct.length > most ? tooMany : "" },
      { label: "One after another", isChosen: !isNested && layout.blocks.length === terms.length, onChoose: arrange(false) },
    ];
    const add = (rest, term) => ({ ...rest, blocks: isNested ? [[...terms, term]] : [...rest.blocks, [term]] });
    const whyFull = isNested && terms.length >= most ? `${tooMany} Untick one, or choose One after another.` : "";
    return element(
      List,
      { label: "Down", summary: layout.blocks.map((block) => nestedLabels(fields, block)).join("; ") || "Nothing" },
      element(Choices, { label: "Arrangement", choices }),
      fieldTicks({ layout, fields, here: terms, whyFull, add }),
      hint("Fields come in the order ticked."),
    );
  };

  const Across = ({ layout, fields, most }) => {
    const add = (rest, term) => ({ ...rest, across: [...rest.across, term] });
    const whyFull = layout.across.length >= most ? `At most ${most} fields can go across. Untick one first.` : "";
    return element(
      List,
      { label: "Across", summary: nestedLabels(fields, layout.across) || "Nothing" },
      fieldTicks({ layout, fields, here: layout.across, whyFull, add }),
      hint(`Up to ${most} fields. One that is down moves across when you tick it.`),
    );
  };

  const whyNoSwap = ({ blocks }, mostAcross) => {
    if (blocks.length > 1) return "Fields that come one after another cannot go across.";
    if (blocks.flat().length > mostAcross) return `At most ${mostAcross} fields can go across.`;
    return "";
  };

  const Swap = ({ layout, mostAcross }) => {
    const label = "Swap down and across";
    const whyNot = whyNoSwap(layout, mostAcross);
    const swap = () => save({ ...layout, blocks: [layout.across], across: layout.blocks.flat() });
    return button("⇄", { className: "button swap", "aria-label": label, title: label, whyNot, onClick: swap });
  };

  // Groups.

  const Groups = ({ layout, groupings }) => {
    const names = termsOf(layout).map(nameOf);
    const inUse = groupings.filter(({ name }) => names.includes(name));
    const summary = vbt.groupsSummary(layout, inUse);
    return element(List, { label: "Groups", summary }, element(vbt.GroupEditor, { layout, groupings: inUse }));
  };

  // Figures.

  const Figures = ({ layout, measures, shownMeasures }) => {
    const inForce = layout.measures.length ? layout.measures : shownMeasures;
    const saveMeasures = (terms) => save({ ...layout, measures: terms });
    const hasColumns = layout.across.length > 0;

    const totalOnlyButton = (term, label) => {
      const isPressed = suffixOf(term) === ONLY_IN_TOTAL;
      const changed = termOf(nameOf(term), isPressed ? "" : ONLY_IN_TOTAL);
      const onClick = () => saveMeasures(inForce.map((other) => (other === term ? changed : other)));
      const state = { "aria-pressed": isPressed, "aria-label": `${label}: only in the total column` };
      return button("Total only", { className: "total-only", onClick, ...state });
    };

    const draw = ({ name, label, whyNot }) => {
      const term = inForce.find((chosen) => nameOf(chosen) === name);
      if (!term) {
        const onChange = () => saveMeasures([...inForce, name]);
        return element("div", { className: "figure" }, tick({ label, isTicked: false, whyNot, onChange }));
      }
      const others = inForce.filter((other) => other !== term);
      const whyKept = others.length ? "" : `${label} is the only figure. Tick another first.`;
      const place = others.length ? inForce.indexOf(term) + 1 : undefined;
      const box = tick({ label, isTicked: true, whyNot: whyKept, place, onChange: () => saveMeasures(others) });
      return element("div", { className: "figure" }, box, hasColumns && totalOnlyButton(term, label));
    };

    const byGroups = layout.order === "groups";
    const choices = [
      { label: "Each figure for all groups", isChosen: !byGroups, onChoose: () => save({ ...layout, order: "" }) },
      { label: "All figures under each group", isChosen: byGroups, onChoose: () => save({ ...layout, order: "groups" }) },
    ];
    const all = measures.flatMap(({ items }) => items);
    return element(
      List,
      { label: "Figures", summary: inForce.map((term) => labelOf(all, term)).join(", ") },
      element(
        "div",
        { className: "above" },
        button("The usual figures", { className: "button", onClick: () => saveMeasures([]) }),
        hasColumns && element(Choices, { label: "Order of the columns", choices }),
      ),
      sections(measures, draw),
    );
  };

  const SelectBasis = ({ label, meaning, isInForce, whyNot, changes }) => {
    const onChange = () => vbt.visit(vbt.changed(new URLSearchParams(changes)));
    return element("div", { className: "select-basis", title: meaning }, tick({ label, isTicked: isInForce, whyNot, onChange }));
  };

  const onNavigation = (listener) => {
    addEventListener("popstate", listener);
    return () => removeEventListener("popstate", listener);
  };

  vbt.LayoutControls = (offers) => {
    const { answered, starts, start, fields, mostNested, mostAcross, groupings, measures, shownMeasures } = offers;
    React.useSyncExternalStore(onNavigation, () => location.search); // Draw again whenever the URL changes.
    const layout = current(answered);
    return element(
      "div",
      { className: "toolbar" },
      element(StartFrom, { starts, chosen: start, demoOffer: offers.children }),
      element(Down, { layout, fields, most: mostNested }),
      element(Swap, { layout, mostAcross }),
      element(Across, { layout, fields, most: mostAcross }),
      element(Groups, { layout, groupings }),
      element(Figures, { layout, measures, shownMeasures }),
      element(SelectBasis, offers.selectBasis),
    );
  };
})();
