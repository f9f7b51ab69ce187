// What the parts of the Report page share. report_page.js puts them together.
(() => {
  const vbt = (window.vbt ??= {});
  const element = (...parts) => React.createElement(...parts);

  const button = (label, onClick, more = {}) => element("button", { type: "button", className: "button", onClick, ...more }, label);

  const labelled = (label, control) => element("label", { className: "control" }, element("span", { className: "label" }, label), control);

  const notice = (words, ...actions) => element("div", { className: "notice", role: "alert" }, element("p", null, words), ...actions);

  // A button that opens a list of others. export.js closes it at the next click.
  const menu = (label, ...buttons) =>
    element("details", { className: "menu" }, element("summary", { className: "button" }, label), element("div", null, ...buttons));

  // A handler that says why, if its work fails.
  const telling = (work) => async (event) => {
    try {
      await work(event);
    } catch (error) {
      vbt.toast(error.message, { stays: true });
    }
  };

  // A figure as a PNG file in base 64, at the size that its layout gives.
  const drawn = async (figure, scale) => {
    await vbt.loadPlotly();
    const { width, height } = figure.layout;
    return window.Plotly.toImage(figure, { format: "png", width, height, scale, imageDataOnly: true });
  };

  vbt.report = { element, button, labelled, notice, menu, telling, drawn };
})();
