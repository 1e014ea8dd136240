{
  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("explorer-data").textContent);
  const sliders = ["alpha", "snr", "i-in", "i-out"].map(byId);
  const panels = [...document.querySelectorAll("#explorer .view")];
  const signed = (text) => String(text).replace("-", "−");
  const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
  const target = `BER ${data.target_ber}`;
  const STATES = { c: "converges", d: "is in doubt", f: "fails" };

  // The values that each slider can take, under the names that the address gives them.
  const choices = (schedule) => ({
    alpha: data.alphas,
    snr: data.snrs,
    i_in: data.schedules.map((one) => one.i_in ?? "own"),
    i_out: data.schedules[schedule]?.demodulations.map((_, index) => index + 1) ?? [],
  });

  const place = ([x, y]) => [100 * x, 100 - 100 * y];
  const draw = (panel, name, corners) =>
    panel.querySelector(name).setAttribute("points", corners.map(place).join(" "));

  const staircase = (path) => {
    if (data.graph) return path.map(([inner, outer]) => [outer, inner]);
    const corners = [[0, 0]];
    for (const [inner, outer] of path) corners.push([corners.at(-1)[0], inner], [outer, inner]);
    return corners;
  };

  const whyItStalls = (link, view, run) => {
    const enough = run.bers.findIndex((ber) => ber <= data.target_ber) + 1;
    if (enough && run.fate === "converges") return `It has too few iterations, and needs ${enough}.`;
    if (!view.is_open) return "The tunnel is closed, so more iterations would not help.";
    if (run.fate === "still climbs" || !run.is_sampled) {
      return "It has too few iterations: the tunnel is open, but narrow.";
    }
    const llrs = link.is_overconfident ? "are overconfident" : "are not those of the chart";
    return `The tunnel is open, but it ${run.fate}, because the LLRs ${llrs}.`;
  };

  const describe = (link, view, schedule, iterations, snr) => {
    const run = view.runs[schedule];
    const state = link.states[schedule][iterations - 1][snr];
    const needed = link.needed_db[schedule][iterations - 1];
    const bers = run.bers.slice(0, iterations);
    const reaches = bers.at(-1) <= data.target_ber;
    const method = run.is_sampled ? "density evolution" : "the EXIT prediction";
    const first = bers.findLastIndex((ber) => ber > data.target_ber) + 2;
    const prediction = reaches
      ? `By ${method}, it would reach ${target} in ${counted(first, "iteration")}.`
      : `By ${method}, it ends at BER ${bers.at(-1).toPrecision(2)}. ${whyItStalls(link, view, run)}`;
    const needs = needed === null ? "" : `This schedule needs about ${signed(needed.toFixed(2))} dB.`;
    const unreliable = link.unreliable && `The prediction is not reliable, because ${link.unreliable}.`;
    let words = [reaches ? prediction.replace("would reach", "reaches") : prediction, needs];
    if (state === "d") {
      const isNear = needed !== null && Math.abs(data.snrs[snr] - needed) < link.doubt_db + 0.01;
      const doubt = isNear ? `${needs} So near to that, it may go either way.` : unreliable;
      words = [doubt, prediction];
    } else if (reaches !== (state === "c")) {
      words = [needs, reaches ? prediction : ""];
    }
    let warning = "";
    const isPromised = run.charted > 0 && run.charted <= iterations;
    if (state !== "d" && isPromised !== (state === "c")) {
      const cause = link.misjudged || link.unreliable || "real frames scatter about their mean";
      const promise = isPromised ? "promise" : "rule out";
      warning = `The EXIT chart misleads here. The curves alone ${promise} ${target}, but ${cause}.`;
    }
    return { state, words: words.join(" "), warning, path: run.path.slice(0, iterations) };
  };

  // A report from release 0.3.0 or before holds only the link's own schedule, in words.
  const stateAsStored = (view) => (view.converges ? "c" : "f");
  const asStored = (view) => ({
    state: stateAsStored(view),
    words: view.words,
    warning: view.misleads && `The EXIT chart misleads here. ${view.misleads}`,
    path: view.path,
  });

  const showPanel = (panel, [alpha, snr, schedule, last]) => {
    const name = panel.dataset.name;
    const [views, link] = [data.views[name][alpha], data.links[name]?.[alpha]];
    const view = views[snr];
    const shown = link ? describe(link, view, schedule, last + 1, snr) : asStored(view);
    const corners = staircase(shown.path);
    draw(panel, ".inner", view.inner.map((y, i) => [data.priors[i], y]));
    draw(panel, ".outer", data.outer.map((x, i) => [x, i / (data.outer.length - 1)]));
    draw(panel, ".path", corners);
    panel.querySelector("circle").setAttribute("transform", `translate(${place(corners.at(-1))})`);
    panel.querySelectorAll(".strip button").forEach((cell, index) => {
      const state = link ? link.states[schedule][last][index] : stateAsStored(views[index]);
      cell.className = state;
      cell.title = `${signed(data.snrs[index])} dB: it ${STATES[state]}`;
      cell.setAttribute("aria-pressed", index === snr);
    });
    panel.dataset.state = shown.state;
    panel.querySelector(".words b").textContent = `The ${name} receiver ${STATES[shown.state]}.`;
    panel.querySelector(".words span").textContent = shown.words;
    panel.querySelector(".warning span").textContent = shown.warning;
    panel.querySelector(".warning").hidden = !shown.warning;
  };

  const showWork = (view, schedule, last) => {
    const { costs, demodulations, i_in } = data.schedules[schedule];
    const cost = costs.length ? ` It costs ${costs[last]} ${data.cost_unit}.` : "";
    const times = demodulations[last] === 1 ? "once" : `${demodulations[last]} times`;
    byId("cost").textContent = `This schedule runs the demodulator ${times}.${cost}`;
    if (!byId("view-command")) return;
    let order = `${data.has_precoder ? `--i-in ${i_in} ` : ""}--i-out ${last + 1}`;
    if (i_in === null) order = `--schedule ${data.own_schedule.split("R", last + 1).join("R")}R`;
    const link = `${data.flags} --alpha ${view.alpha} --demod ${Object.keys(data.views)} ${order}`;
    const run = `--${data.axis} ${view.snr} --target-ber ${data.target_ber} --seed ${data.seed}`;
    showCommand(byId("view-command"), `exitkit chart ${link.trim()} ${run} -o results/view`);
  };

  /** Draw what the sliders say, and return that by name. */
  const show = () => {
    const values = choices(sliders[2].valueAsNumber);
    sliders[3].max = Math.max(values.i_out.length - 1, 0);
    const places = sliders.map((slider) => slider.valueAsNumber);
    const view = {};
    Object.entries(values).forEach(([name, listed], number) => {
      if (!listed.length) return;
      view[name] = listed[places[number]];
      const value = name === "alpha" ? Number(view[name].toPrecision(4)) : view[name];
      const words = signed(value) + (name === "snr" ? " dB" : "");
      byId(`${sliders[number].id}-value`).textContent = words;
      sliders[number].setAttribute("aria-valuetext", words);
    });
    for (const panel of panels) showPanel(panel, places);
    if (data.schedules.length) showWork(view, places[2], places[3]);
    return view;
  };

  const remember = (address) => {
    try {
      history.replaceState(String(new URLSearchParams(show())), "", address);
    } catch {
      // A viewer may forbid this, or limit how often it happens. The view is drawn all the same.
    }
  };
  const moved = () => remember(`#${new URLSearchParams(show())}`);

  /** Take the view from the address, or else from this entry of the history. */
  const restore = () => {
    const isInAddress = location.hash.includes("=");
    const stored = isInAddress ? location.hash.slice(1) : history.state;
    if (stored) {
      const wanted = new URLSearchParams(stored);
      ["alpha", "snr", "i_in", "i_out"].forEach((name, number) => {
        const listed = choices(sliders[2].valueAsNumber)[name];
        const index = listed.map(String).indexOf(wanted.get(name));
        sliders[number].max = Math.max(listed.length - 1, 0);
        sliders[number].value = index < 0 ? (data.start[number] ?? 0) : index;
      });
    }
    remember(location.href);
    return isInAddress;
  };

  sliders[3].max = data.start[3] ?? 0;
  sliders.forEach((slider, number) => (slider.value = data.start[number] ?? 0));
  for (const part of document.querySelectorAll('#explorer, [href="#explorer"]')) part.hidden = false;
  if (restore()) byId("explorer").scrollIntoView();
  byId("explorer").addEventListener("input", moved);
  for (const panel of panels) {
    panel.querySelectorAll(".strip button").forEach((cell, index) =>
      cell.addEventListener("click", () => {
        sliders[1].value = index;
        moved();
      }),
    );
  }
  for (const event of ["pageshow", "hashchange"]) addEventListener(event, restore);
}
