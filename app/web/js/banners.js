import { byId, setText } from "./dom.js";

/** Shows what keeps the page from its server, until it is called with no text. */
export function showConnection(text = "") {
  setText(byId("connection"), text);
  byId("connection").hidden = !text;
}

/** Shows a message until it is dismissed or the view changes. */
export function showNotice(text = "") {
  setText(byId("notice-text"), text);
  byId("notice").hidden = !text;
}

/** Makes a button run `action`, once at a time, and report its failure. */
export function onPress(button, action) {
  let busy = false;
  button.addEventListener("click", async (event) => {
    event.preventDefault();
    if (busy) return;
    busy = true;
    showNotice();
    try {
      await action();
    } catch (error) {
      showNotice(`That did not work. ${error.message}`);
    } finally {
      busy = false;
    }
  });
}

byId("notice-close").onclick = () => showNotice();
