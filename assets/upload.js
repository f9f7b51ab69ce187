// Adding and removing studies, by the routes of web/changes.py. Files go as a stream, never through the page's memory.
(() => {
  const vbt = (window.vbt ??= {});
  const FILE_INPUT = "form.upload [name=files]";

  // A refusal names the form's controls that can mend it.
  const refusalOf = (request) => {
    const error = new Error(request.response);
    error.controls = request.getResponseHeader("X-VBT-Controls")?.split(",");
    return error;
  };

  // Not by fetch, which cannot tell how much of a file has gone.
  const post = (route, body, onProgress) =>
    new Promise((resolve, reject) => {
      const request = new XMLHttpRequest();
      request.open("POST", vbt.prefix() + route);
      request.setRequestHeader("X-VBT-Request", "1");
      request.upload.onprogress = (event) => onProgress?.(event.loaded / event.total);
      request.onload = () => {
        if (request.status === 200) resolve(JSON.parse(request.response));
        else reject(refusalOf(request));
      };
      request.onerror = () => reject(new Error("The server did not answer."));
      request.send(body);
    });

  // Marks the named controls, and no others, and puts the cursor in the first.
  const pointAt = (form, names = []) => {
    for (const input of form.querySelectorAll("input")) input.classList.toggle("to-mend", names.includes(input.name));
    form.querySelector(".to-mend")?.focus();
  };

  // `doing` is what the form says meanwhile.
  const submit = async (form, route, body, doing) => {
    const bar = form.querySelector(".sending > progress");
    const status = form.querySelector(".sending > [role=status]");
    const isUnderWay = !bar.hidden;
    if (isUnderWay) return;
    bar.value = 0;
    bar.hidden = false;
    status.textContent = doing;
    status.classList.remove("failed");
    pointAt(form, []);
    try {
      const { next, message } = await post(route, body, (share) => (bar.value = share));
      status.textContent = "";
      vbt.visit(vbt.prefix() + next);
      if (message) vbt.toast(message, { stays: true });
    } catch (error) {
      status.textContent = error.message;
      status.classList.add("failed");
      pointAt(form, error.controls);
      vbt.isStale();
    } finally {
      bar.hidden = true;
    }
  };

  document.addEventListener("submit", (event) => {
    const form = event.target;
    if (!form.matches("form.keep")) return;
    event.preventDefault();
    submit(form, form.dataset.route, new URLSearchParams(new FormData(form)), "Keeping…");
  });

  document.addEventListener("change", ({ target: input }) => {
    if (!input.matches(FILE_INPUT) || !input.files.length) return;
    const bytes = [...input.files].reduce((sum, file) => sum + file.size, 0);
    if (bytes > Number(input.form.dataset.limit)) {
      vbt.toast("That is past the limit for an upload. Use the command vbt import for it.", { stays: true });
      return;
    }
    const body = new FormData(input.form);
    body.set("query", document.getElementById("page").dataset.query);
    submit(input.form, "upload", body, "Uploading…");
  });

  // A file may be dropped anywhere on a page that has the form.
  const onDrag = (event) => {
    const input = document.querySelector(FILE_INPUT);
    if (!input || !event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    if (event.type === "drop") {
      input.files = event.dataTransfer.files;
      input.dispatchEvent(new Event("change", { bubbles: true }));
    }
  };
  document.addEventListener("dragover", onDrag);
  document.addEventListener("drop", onDrag);

  const upgrade = async (study) => {
    await post("upgrade", new URLSearchParams({ study }));
    location.reload();
  };

  const discard = (upload) => post("remove", new URLSearchParams({ upload })).finally(() => vbt.visit(vbt.withoutPageParams()));

  // `kind` is "study", "table" or "scale".
  const remove = async (kind, name) => {
    if (!confirm(`Remove the ${kind} “${name}”? Its source files are not touched.`)) return;
    const nameInView = kind === "study" ? document.getElementById("page").dataset.study : vbt.param(kind);
    await post("remove", new URLSearchParams({ [kind]: name }));
    if (nameInView !== name) location.reload();
    else if (kind === "study") location.assign(`${vbt.prefix()}data`);
    else location.assign(vbt.changed({ [kind]: "" }));
  };

  const act = ({ dataset }) => {
    if (dataset.upgrade) return upgrade(dataset.upgrade);
    if (dataset.discard) return discard(dataset.discard);
    return remove(dataset.kind, dataset.remove);
  };

  document.addEventListener("click", ({ target }) => {
    const button = target.closest("[data-upgrade], [data-discard], [data-remove]");
    if (button) act(button).catch((error) => vbt.toast(error.message, { stays: true }));
  });
})();
