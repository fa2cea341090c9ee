// The API key: kept for this tab, or for this computer if the user asks.

import { byId } from "./dom.js";

const NAME = "wattshop-key";
const form = byId("key-form");
const dialog = byId("key-dialog");
let asked = false;

export const apiKey = () => sessionStorage.getItem(NAME) ?? localStorage.getItem(NAME) ?? "";

function open(reason) {
  byId("key-reason").textContent = reason;
  form.elements.key.value = apiKey();
  form.elements.remember.checked = localStorage.getItem(NAME) !== null;
  dialog.showModal();
  form.elements.key.select();
}

export const refusalReason = () =>
  apiKey() ? "This server does not accept your API key." : "This server needs an API key.";

/** Asks once for each refused key, however many requests it fails. */
export function askForKey() {
  if (asked) return;
  asked = true;
  open(`${refusalReason()} Whoever runs it can give you one.`);
}

export function setUpKeyDialog(onChange) {
  byId("key-open").onclick = () =>
    open("Needed only if the server asks for one. Each key sees its own solve jobs.");
  form.onsubmit = (event) => {
    event.preventDefault();
    const key = form.elements.key.value.trim();
    sessionStorage.removeItem(NAME);
    localStorage.removeItem(NAME);
    if (key) (form.elements.remember.checked ? localStorage : sessionStorage).setItem(NAME, key);
    asked = false;
    dialog.close();
    onChange();
  };
}
