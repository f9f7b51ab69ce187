// Adding and removing studies. Files go as a stream, and never through the page's memory.
(() => {
  const vbt = (window.vbt ??= {});
  const OWN_PAGE = { "X-VBT-Request": "1" };

  const send = (path, body, onProgress) =>
    new Promise((resolve, reject) => {
      const request = new XMLHttpRequest();
      request.open("POST", vbt.prefix() + path);
      Object.entries(OWN_PAGE).forEach((header) => request.setRequestHeader(...header));
      request.upload.onprogress = (event) => onProgress?.(event.loaded / event.total);
      request.onload = () => (request.status === 200 ? resolve(JSON.parse(request.response)) : reject(new Error(request.response)));
      request.onerror = () => reject(new Error("The server did not answer."));
      request.send(body);
    });

  const submit = async (form, path, body) => {
    const [bar, status] = [...form.querySelector(".sending").children].slice(-2);
    if (!bar.hidden) return;
    const show = (message, share) => {
      [status.textContent, bar.value, bar.hidden] = [message, share ?? 0, share === undefined];
      status.classList.toggle("failed", share === undefined);
    };
    const doing = path === "upload" ? "Uploading…" : "Keeping…";
    show(doing, 0);
    await send(path, body, (share) => show(doing, share)).then(
      ({ next }) => (show(""), vbt.visit(vbt.prefix() + next)),
      (error) => show(error.message),
    );
  };

  document.addEventListener("submit", (event) => {
    if (!event.target.matches("form.keep")) return;
    event.preventDefault();
    submit(event.target, event.target.dataset.route, new URLSearchParams(new FormData(event.target)));
  });

  document.addEventListener("change", ({ target }) => {
    if (!target.matches("form.upload [name=files]") || !target.files.length) return;
    if ([...target.files].reduce((sum, file) => sum + file.size, 0) > Number(target.form.dataset.limit)) {
      return vbt.toast("That is past the limit for an upload. Use the command vbt import for it.", { stays: true });
    }
    const body = new FormData(target.form);
    body.set("study", document.getElementById("page").dataset.study);
    submit(target.form, "upload", body);
  });

  for (const type of ["dragover", "drop"]) {
    document.addEventListener(type, (event) => {
      const input = document.querySelector("form.upload [name=files]");
      if (!input || !event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      if (type === "drop") {
        input.files = event.dataTransfer.files;
        input.dispatchEvent(new Event("change", { bubbles: true }));
      }
    });
  }

  document.addEventListener("click", ({ target }) => {
    const study = target.closest("[data-upgrade]")?.dataset.upgrade;
    if (study) return send("upgrade", new URLSearchParams({ study })).then(() => location.reload(), (error) => vbt.toast(error.message));
    const upload = target.closest("[data-discard]")?.dataset.discard;
    if (upload) return send("remove", new URLSearchParams({ upload })).finally(() => vbt.visit(`${vbt.prefix()}data`));
    const { remove: name, kind } = target.closest("[data-remove]")?.dataset ?? {};
    if (name === undefined || !confirm(`Remove the ${kind} “${name}”? Its source files are not touched.`)) return;
    const inView = new URLSearchParams(document.getElementById("page").dataset.query).get(kind) === name;
    send("remove", new URLSearchParams({ [kind]: name })).then(
      () => (inView ? location.assign(`${vbt.prefix()}data`) : location.reload()),
      (error) => vbt.toast(error.message, { stays: true }),
    );
  });
})();
