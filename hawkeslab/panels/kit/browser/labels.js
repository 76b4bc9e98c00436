// Accessible names and true values for ipywidgets' controls, which come without them.

function setAttribute(element, name, value) {
  if (element && element.getAttribute(name) !== String(value)) element.setAttribute(name, value);
}

function labelControls(panel, logSpans) {
  for (const slider of panel.querySelectorAll(".widget-slider")) {
    const name = slider.querySelector(".widget-label")?.textContent.replaceAll("\u00a0", " ") ?? "";
    const readout = slider.querySelector(".widget-readout"), shown = readout?.textContent ?? "";
    const span = logSpans[[...slider.classList].find(own => own in logSpans)];
    for (const handle of slider.querySelectorAll("[role=slider]")) {
      setAttribute(handle, "aria-label", name);
      setAttribute(handle, "aria-valuetext", shown);
      setAttribute(handle, "data-lm-suppress-shortcuts", true); // or Up and Down would leave the cell
      if (span || (readout.isContentEditable && Number.isFinite(Number(shown)))) {
        setAttribute(handle, "aria-valuenow", Number(shown));
      }
      if (span) ["aria-valuemin", "aria-valuemax"].forEach((end, k) => setAttribute(handle, end, span[k]));
    }
    if (readout?.isContentEditable) {
      setAttribute(readout, "role", "textbox");
      setAttribute(readout, "aria-label", `${name}: type a value`);
    }
  }
  for (const player of panel.querySelectorAll(".widget-play")) {
    const names = [player.querySelector(".fa-pause") ? "Pause" : "Play", "Stop and rewind", "Repeat"];
    player.querySelectorAll("button").forEach((button, k) => {
      for (const kind of ["aria-label", "title"]) setAttribute(button, kind, names[k]);
    });
  }
  for (const icon of panel.querySelectorAll("button > i")) setAttribute(icon, "aria-hidden", true);
  for (const tab of panel.querySelectorAll(".widget-toggle-button")) {
    setAttribute(tab, "aria-pressed", tab.classList.contains("mod-active"));
  }
  // The status line is replaced at each change, so the box around it has to do the announcing.
  setAttribute(panel.querySelector(".hawkeslab-text"), "aria-live", "polite");
}

// Keeps the labels true as the controls change. Returns the function that stops it.
function keepLabelled(panel, logSpans) {
  const label = () => {
    labelControls(panel, logSpans());
    watcher.takeRecords();
  };
  const watcher = new MutationObserver(label);
  const attributeFilter = ["aria-valuenow", "aria-valuetext", "class"];
  watcher.observe(panel, { subtree: true, childList: true, attributeFilter });
  label();
  return () => watcher.disconnect();
}
