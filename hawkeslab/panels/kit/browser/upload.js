// A button that sends a file in pieces, each when the last has arrived. uploads.py receives them.

const PIECE = 2_000_000; // bytes; Jupyter's server drops a message of over 10 MB
const PATIENCE = 60_000; // milliseconds

export default {
  render({ model, el }) {
    const add = tag => el.appendChild(document.createElement(tag));
    const button = add("button"), input = add("input"), note = add("p");
    button.className = "jupyter-widgets jupyter-button widget-button";
    button.textContent = "Upload a file";
    input.type = "file";
    input.hidden = true;
    note.setAttribute("aria-live", "polite");

    let waiting = null;
    model.on("msg:custom", message => message.answered === waiting?.id && waiting.resolve(message.problem));
    const deliver = (piece, bytes) =>
      new Promise(resolve => {
        waiting = { id: Math.random().toString(36).slice(2), resolve };
        setTimeout(resolve, PATIENCE, "The kernel did not answer. When it is idle, upload again.");
        model.send({ ...piece, id: waiting.id }, undefined, [bytes]);
      });

    // Returns what went wrong, if anything did.
    async function send(file) {
      const { name, size } = file, { most } = model.get("state");
      if (size > most * 1e6) {
        return `That file has ${Math.ceil(size / 1e6)} MB, and the limit is ${most}. ` +
          "Keep only the rows and columns that you need, and upload it again.";
      }
      for (let offset = 0; offset === 0 || offset < size; offset += PIECE) {
        note.textContent = `Uploading: ${Math.floor((100 * offset) / (size || 1))}%`;
        const bytes = await file.slice(offset, offset + PIECE).arrayBuffer();
        const problem = await deliver({ name, size, offset }, bytes);
        if (problem) return problem;
      }
      return null;
    }

    button.onclick = () => input.click();
    input.onchange = async () => {
      if (!input.files.length) return;
      button.disabled = true;
      const problem = await send(input.files[0]).catch(error => `The file could not be read: ${error.message}`);
      note.textContent = problem ?? "";
      note.className = problem ? "hawkeslab-message" : "";
      button.disabled = false;
      input.value = ""; // or the same file could not be chosen twice
    };
    model.send({});
  },
};
