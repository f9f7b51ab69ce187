// How the server's plain HTML, its charts, and the links in sortable tables, are drawn. React escapes every text.
(() => {
  const vbt = (window.vbt ??= {});

  const draw = (node) => {
    if (!Array.isArray(node)) return node;
    const [tag, attributes, ...children] = node;
    const lacksAddress = tag === "a" && !attributes.href;
    const address = lacksAddress ? { href: vbt.changed(attributes["data-set"]) } : {};
    return React.createElement(tag, { ...attributes, ...address }, ...children.map(draw));
  };

  vbt.Static = ({ tree }) => draw(tree);

  vbt.Chart = ({ figure, ...props }) =>
    React.createElement(dash_core_components.Graph, { ...props, figure: React.useMemo(() => figure, [figure.layout.datarevision]) });

  (window.dashAgGridComponentFunctions ??= {}).RowLink = ({ data, value, valueFormatted }) => {
    const text = valueFormatted ?? value;
    return data.link ? draw(["a", { "data-set": data.link, tabIndex: -1 }, text]) : text;
  };

  (window.dashAgGridFunctions ??= {}).naturalOrder = new Intl.Collator("en", { numeric: true }).compare;
})();
