// How the server's plain HTML, and the links in sortable tables, are drawn. React escapes every text.
(() => {
  const vbt = (window.vbt ??= {});

  // A node is text, or a list of a tag, its attributes and its children: see widgets/static.py.
  const draw = (node) => {
    if (!Array.isArray(node)) return node;
    const [tag, attributes, ...children] = node;
    const props = { key: attributes.id, ...attributes };
    // A link in a table comes with only its changes to the URL, which keeps the table small.
    if (tag === "a" && !props.href && "data-set" in props) props.href = vbt.changed(props["data-set"]);
    const namesOurComponent = /^[A-Z]/.test(tag);
    return React.createElement(namesOurComponent ? vbt[tag] : tag, props, ...children.map(draw));
  };

  vbt.Static = ({ tree }) => draw(tree);

  window.dashAgGridComponentFunctions ??= {};
  window.dashAgGridComponentFunctions.RowLink = ({ data, value, valueFormatted }) => {
    const text = valueFormatted ?? value;
    return data.link ? draw(["a", { "data-set": data.link, tabIndex: -1 }, text]) : text;
  };

  // Sorts "Band 2" before "Band 10".
  window.dashAgGridFunctions ??= {};
  window.dashAgGridFunctions.naturalOrder = new Intl.Collator("en", { numeric: true }).compare;
})();
