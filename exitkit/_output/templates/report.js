"use strict";

/** Put a command into its box, with each word kept whole. */
const showCommand = (box, line) => {
  const words = line.split(" ").map((word) => {
    const span = document.createElement("span");
    span.textContent = word;
    return span;
  });
  box.querySelector("code").replaceChildren(...words.flatMap((word, i) => (i ? [" ", word] : [word])));
};

{
  const all = (selector, within = document) => [...within.querySelectorAll(selector)];

  const copy = async (text) => {
    try {
      await navigator.clipboard.writeText(text);
      return true;
    } catch {
      // A mail program or a plain web server may withhold the clipboard.
      const field = document.body.appendChild(document.createElement("textarea"));
      field.value = text;
      field.select();
      const isCopied = document.execCommand("copy");
      field.remove();
      return isCopied;
    }
  };

  for (const button of all("[data-copy], .command button")) {
    const label = button.textContent;
    button.hidden = false;
    button.addEventListener("click", async () => {
      const text = button.dataset.copy ?? button.parentElement.querySelector("code").textContent;
      button.textContent = (await copy(text)) ? "Copied" : "Cannot copy";
      setTimeout(() => (button.textContent = label), 1500);
    });
  }

  for (const pairs of all(".pairs")) {
    const cells = all(".grid button", pairs);
    const box = pairs.querySelector(".command");
    for (const cell of box ? cells : []) {
      cell.addEventListener("click", () => {
        const { inner, outer } = cell.dataset;
        showCommand(box, box.dataset.template.replace("{inner}", inner).replace("{outer}", outer));
        for (const other of cells) other.setAttribute("aria-pressed", other === cell);
      });
    }
  }

  // A table's rows become cards only where the table does not fit.
  const fitTables = () => {
    for (const box of all(".scroll")) {
      box.classList.remove("as-cards");
      box.classList.toggle("as-cards", box.scrollWidth > box.clientWidth);
    }
  };
  addEventListener("resize", fitTables);
  addEventListener("toggle", fitTables, true);

  let folded = all(".folded");
  const fold = (isOpen) => folded.forEach((part) => (part.open = isOpen));
  fold(false);
  fitTables();
  addEventListener("beforeprint", () => {
    folded = all(".folded:not([open])");
    fold(true);
  });
  addEventListener("afterprint", () => fold(false));
}
