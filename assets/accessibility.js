// Two of Dash's components hold an input that the keyboard reaches and a screen reader cannot name.
new MutationObserver(() => {
  for (const input of document.querySelectorAll(".dash-dropdown-focus-target[aria-hidden]")) {
    input.removeAttribute("aria-hidden");
  }
  document.querySelector(".loader input:not([aria-label])")?.setAttribute("aria-label", "Load a scenario from CSV");
}).observe(document.body, { childList: true, subtree: true });
