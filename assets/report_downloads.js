// A book as PowerPoint, Word, Excel or one HTML file. This browser draws the pictures, and the server writes the file.
(() => {
  const vbt = (window.vbt ??= {});
  const { ask, askForJson } = vbt.bookPlaces;
  const { element, button, telling, drawn } = vbt.report;
  const FORMS = { pptx: "PowerPoint", docx: "Word", xlsx: "Excel", html: "HTML file" };
  const FORMS_WITH_PICTURES = ["pptx", "docx"];

  // A picture that cannot be drawn is left out, and the file says so in its place.
  const drawPictures = async (book, form, say) => {
    say({ doing: "Working out the figures" });
    const { figures, scale } = await askForJson("report/figures", { book, form });
    const toDraw = Object.entries(figures);
    const pictures = {};
    let failures = 0;
    for (const [index, [key, figure]] of toDraw.entries()) {
      say({ doing: `Drawing picture ${index + 1} of ${toDraw.length}`, share: index / toDraw.length });
      try {
        pictures[key] = await drawn(figure, scale);
      } catch {
        failures += 1;
      }
    }
    return { pictures, failures };
  };

  const download = async (book, form, say) => {
    const { pictures = {}, failures } = FORMS_WITH_PICTURES.includes(form) ? await drawPictures(book, form, say) : {};
    say({ doing: form === "html" ? "Working out each drill-down" : "Writing the file" });
    await vbt.saveResponse(await ask("report/file", { book, form, pictures }));
    if (failures) vbt.toast(`Downloaded, but this browser could not draw ${failures} of the pictures.`, { stays: true });
    else vbt.toast("Downloaded.");
  };

  vbt.report.Downloads = ({ book }) => {
    const [progress, setProgress] = React.useState(null);
    const start = (form) => telling(() => download(book, form, setProgress).finally(() => setProgress(null)));
    const buttons = Object.entries(FORMS).map(([form, label]) =>
      button(label, start(form), { className: "button primary", disabled: Boolean(progress) }),
    );
    return element(
      "div",
      { className: "report-downloads", role: "group", "aria-label": "Download the report" },
      progress && element("progress", { value: progress.share, title: "Progress" }),
      element("span", { role: "status" }, progress ? `${progress.doing}…` : "Download as"),
      ...buttons,
    );
  };
})();
