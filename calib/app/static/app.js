// The server keeps every value and draws the panels. This sends it each change, and merges in what comes back.
"use strict";

const token = new URLSearchParams(location.search).get("token");
const main = document.querySelector("main");
const statusLine = document.getElementById("status");
const POLL_MILLISECONDS = 400;
// Fields whose text the server has not seen yet, with the number of their latest edit.
const unsent = new Map();
let edits = 0, pending = 0, queue = Promise.resolve(), poll;

function address(path, values = {}) {
  return `${path}?${new URLSearchParams({ token, ...values })}`;
}

// One request at a time, so that Run comes after the edit before it.
function send(url, body, field) {
  const edit = unsent.get(field);
  pending += 1;
  statusLine.textContent = "Working…";
  main.setAttribute("aria-busy", "true");
  queue = queue.then(async () => {
    let problem = "";
    try {
      const response = await fetch(url, { method: "POST", body });
      if (!response.headers.get("content-type").includes("html")) throw new Error(await response.text());
      const fresh = new DOMParser().parseFromString(await response.text(), "text/html").body;
      if (unsent.get(field) === edit) unsent.delete(field);
      const faults = new Set([...main.querySelectorAll(".error")].map((node) => node.textContent));
      merge(main, fresh);
      reveal(faults);
    } catch (error) {
      problem = error instanceof TypeError ? "calib app has stopped. Start it again." : `That failed: ${error.message}`;
    }
    pending -= 1;
    if (problem || !pending) statusLine.textContent = problem;
    if (!pending) main.removeAttribute("aria-busy");
    watch();
  });
}

function act(action, field) {
  send(address("/act"), JSON.stringify(action), field);
}

// Changes the page in place, so that focus, scrolling, open folds and half-typed text stay as they are.
function merge(old, fresh) {
  const kindOf = (node) => [node.nodeName, node.id, node.dataset?.name, node.dataset?.key].join();
  let place = old.firstChild;
  for (const node of [...fresh.childNodes]) {
    let match = place;
    while (node.id && match && match.id !== node.id) match = match.nextSibling;
    if (!match || kindOf(match) !== kindOf(node)) {
      old.insertBefore(node, place);
      continue;
    }
    while (place !== match) place = dropped(place);
    place = place.nextSibling;
    if (node.nodeType === Node.ELEMENT_NODE) update(match, node);
    else if (match.nodeValue !== node.nodeValue) match.nodeValue = node.nodeValue;
  }
  while (place) place = dropped(place);
}

function dropped(node) {
  const next = node.nextSibling;
  node.remove();
  return next;
}

function update(old, fresh) {
  if ("keep" in old.dataset || old.type === "file" || unsent.has(old)) return;
  const { value, checked } = fresh;
  for (const { name } of [...old.attributes]) if (name !== "open" && !fresh.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of fresh.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  merge(old, fresh);
  if (old.matches("[type=checkbox], [type=radio]")) old.checked = checked;
  else if (old.matches("input, select, textarea") && old.value !== value) old.value = value;
}

// A new error must not stay hidden in a fold, or off the screen.
function reveal(earlier) {
  const errors = [...main.querySelectorAll(".error")].filter((node) => !earlier.has(node.textContent));
  errors.forEach(unfold);
  errors.find((node) => node.offsetParent)?.scrollIntoView({ block: "nearest" });
}

function unfold(node) {
  for (let fold = node.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
}

function watch() {
  clearTimeout(poll);
  if (!main.querySelector("[data-waiting]")) return;
  poll = setTimeout(async () => {
    const text = await fetch(address("/progress")).then((response) => response.text(), () => "");
    const line = document.getElementById("progress");
    if (line && text) line.textContent = text;
    if (text) watch();
    else if (!statusLine.textContent.includes("stopped")) act({ do: "refresh" });
  }, POLL_MILLISECONDS);
}

function show(panel) {
  document.body.dataset.panel = panel;
  for (const button of document.querySelectorAll("nav button")) {
    button.setAttribute("aria-current", button.dataset.open === panel ? "step" : "false");
  }
}

function goTo(id) {
  // An option that this question does not have can only be looked for among the questions.
  const target = document.getElementById(id) ?? document.getElementById("at-question");
  show(target.closest("section").id);
  unfold(target);
  const field = target.querySelector("input, select, textarea, button") ?? target.closest("section").querySelector("table input");
  field?.focus({ preventScroll: true });
  target.scrollIntoView({ block: "center" });
}

function upload(file, purpose) {
  const values = { name: file.name, ...(purpose ? { [purpose]: "" } : {}) };
  if (file.size > Number(document.body.dataset.mostBytes)) send(address("/upload", { ...values, oversize: "" }), "");
  else send(address("/upload", values), file);
}

function enter(field) {
  const { name, key } = field.dataset;
  const action = { do: "enter", name, key, value: field.value };
  if ("flag" in field.dataset) action.value = field.checked ? "on" : "";
  else if (field.type === "checkbox") action.on = field.checked !== "inverse" in field.dataset;
  act(action, field);
}

let typing;
document.addEventListener("input", ({ target }) => {
  if (!target.dataset.name) return;
  unsent.set(target, ++edits);
  // A formula is typeset as it is typed. Other fields wait until they are left.
  if (target.id === "c-typed") {
    clearTimeout(typing);
    typing = setTimeout(() => enter(target), 900);
  }
});

document.addEventListener("change", ({ target }) => {
  if ("upload" in target.dataset) {
    for (const file of target.files) upload(file, target.dataset.upload);
    target.value = "";
  } else if (target.dataset.name) {
    if (target.id === "c-typed") clearTimeout(typing);
    enter(target);
  }
});

// Text that was changed and changed back raises no event of its own.
document.addEventListener("focusout", ({ target }) => {
  queueMicrotask(() => unsent.has(target) && !pending && enter(target));
});

document.addEventListener("click", (event) => {
  const link = event.target.closest('a[href^="#"]'), button = event.target.closest("button");
  if (link) {
    event.preventDefault();
    goTo(link.hash.slice(1));
  }
  if (!button) return;
  if (button.dataset.act) act(JSON.parse(button.dataset.act));
  if (button.dataset.open) {
    show(button.dataset.open);
    scrollTo(0, 0);
    if (!button.closest("nav")) document.getElementById(button.dataset.open).focus({ preventScroll: true });
  }
  if ("paste" in button.dataset) upload(new File([document.getElementById("c-pasted").value], "pasted"), "pasted");
});

document.addEventListener("dragover", (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
document.addEventListener("drop", (event) => {
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  show("data");
  for (const file of event.dataTransfer.files) upload(file);
});

// Another tab may have changed things meanwhile.
document.addEventListener("visibilitychange", () => document.hidden || act({ do: "refresh" }));

show("data");
watch();
