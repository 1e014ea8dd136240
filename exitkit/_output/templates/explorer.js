"use strict";
{
  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("explorer-data").textContent);
  const place = ([x, y]) => [100 * x, 100 - 100 * y];

  const draw = (panel, name, corners) =>
    panel.querySelector(name).setAttribute("points", corners.map(place).join(" "));

  const staircase = (path) => {
    if (data.graph) return path.map(([inner, outer]) => [outer, inner]);
    const corners = [[0, 0]];
    for (const [inner, outer] of path) corners.push([corners.at(-1)[0], inner], [outer, inner]);
    return corners;
  };

  const strip = (views, here) =>
    views.map((view, index) => {
      const cell = document.createElement("span");
      cell.classList.toggle("converges", view.converges);
      cell.classList.toggle("misleads", view.misleads !== "");
      cell.classList.toggle("here", index === here);
      return cell;
    });

  const read = (id, values, unit) => {
    const index = byId(id).valueAsNumber;
    const words = String(values[index]).replace("-", "−") + unit;
    byId(`${id}-value`).textContent = words;
    byId(id).setAttribute("aria-valuetext", words);
    return index;
  };

  const show = () => {
    const alpha = read("alpha", data.alphas, "");
    const snr = read("snr", data.snrs, " dB");
    for (const panel of document.querySelectorAll("#explorer .view")) {
      const views = data.views[panel.dataset.name][alpha];
      const view = views[snr];
      const corners = staircase(view.path);
      draw(panel, ".inner", view.inner.map((y, i) => [data.priors[i], y]));
      draw(panel, ".outer", data.outer.map((x, i) => [x, i / (data.outer.length - 1)]));
      draw(panel, ".path", corners);
      const [x, y] = place(corners.at(-1));
      panel.querySelector("circle").setAttribute("transform", `translate(${x} ${y})`);
      panel.querySelector(".strip").replaceChildren(...strip(views, snr));
      panel.querySelector(".words").textContent = view.words;
      const warning = panel.querySelector(".warning");
      warning.textContent = view.misleads && `The EXIT chart misleads here. ${view.misleads}`;
      warning.hidden = !view.misleads;
    }
  };

  byId("explorer").addEventListener("input", show);
  show();
  for (const part of document.querySelectorAll('#explorer, [href="#explorer"]')) part.hidden = false;
}
