// A line at the foot of the window, and the signs that the figures on screen are not those of the URL.
(() => {
  const vbt = (window.vbt ??= {});
  // In milliseconds.
  const BRIEF = 3000;
  const LASTING = 30000;
  const OVERDUE_AFTER = 500;

  let toastTimer;
  vbt.toast = (message, { stays = false } = {}) => {
    const toast = document.getElementById("toast");
    toast.textContent = message;
    clearTimeout(toastTimer);
    toastTimer = setTimeout(() => toast.replaceChildren(), stays ? LASTING : BRIEF);
  };

  // Old figures fade if the new ones are slow. A CSS transition would do it too, but costs every click a repaint.
  let overdueTimer;
  addEventListener("popstate", () => {
    document.body.classList.remove("overdue");
    clearTimeout(overdueTimer);
    overdueTimer = setTimeout(() => {
      if (!vbt.isAnswered()) document.body.classList.add("overdue");
    }, OVERDUE_AFTER);
  });

  // `error` is the server's response if it refused, and otherwise an Error.
  const whyItFailed = (error) => {
    if (!error.status) return "The server did not answer.";
    if (error.status === 413) return "That is past the server's size limit.";
    return "The server refused that.";
  };

  // Dash calls this after every callback. It says nothing itself of a failure, which leaves old figures under a new URL.
  vbt.callbackResolved = (callback, { error }) => {
    if (callback.clientside_function) return;
    document.body.classList.toggle("stale", Boolean(error));
    if (error) vbt.toast(`${whyItFailed(error)} The figures shown are from before. Reload to try again.`, { stays: true });
  };
})();
