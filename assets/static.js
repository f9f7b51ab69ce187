// How the server's plain HTML, and the links in sortable tables, are drawn. React escapes every text.
(() => {
  const vbt = (window.vbt ??= {});

  const draw = (node) => {
    if (!Array.isArray(node)) return node;
    const [tag, attributes, ...children] = node;
    const lacksAddress = tag === "a" && !attributes.href;
    const address = lacksAddress ? { href: vbt.changed(attributes["data-set"]) } : {};
    return React.createElement(/^[A-Z]/.test(tag) ? vbt[tag] : tag, { key: attributes.id, ...attributes, ...address }, ...children.map(draw));
  };

  vbt.Static = ({ tree }) => draw(tree);

  (window.dashAgGridComponentFunctions ??= {}).RowLink = ({ data, value, valueFormatted }) => {
    const text = valueFormatted ?? value;
    return data.link ? draw(["a", { "data-set": data.link, tabIndex: -1 }, text]) : text;
  };

  (window.dashAgGridFunctions ??= {}).naturalOrder = new Intl.Collator("en", { numeric: true }).compare;
})();
