// Users' text only ever goes into textContent.
const byId = (id) => document.getElementById(id);
const { results, failures, films } = JSON.parse(byId("data").textContent);

// Keeps the choice if it is still on offer.
function offer(select, names, preferred) {
  const chosen = [select.value, preferred, names[0]].find((name) => names.includes(name));
  select.replaceChildren(...names.map((name) => new Option(name, name)));
  select.value = chosen;
}

// `curves` holds the points with dust and without. `marked` is an x to ring.
function plot(svg, curves, { xRange, yRange, xLabel, yLabel, isLogarithm, marked }) {
  const { width, height } = svg.viewBox.baseVal;
  const [left, right, top, bottom] = [52, width - 10, 22, height - 36];
  const scale = ([first, last], from, to) => (v) => from + ((v - first) / (last - first)) * (to - from);
  const [x, y] = [scale(xRange, left, right), scale(yRange, bottom, top)];
  const label = (v) => (!isLogarithm ? +v.toPrecision(6) : Math.abs(v) > 3 ? `1e${v}` : +(10 ** v).toPrecision(1));
  svg.replaceChildren();
  for (const v of ticks(xRange, isLogarithm)) {
    addShape(svg, "line", { class: "grid", x1: x(v), x2: x(v), y1: top, y2: bottom });
    addShape(svg, "text", { x: x(v), y: bottom + 15, "text-anchor": "middle" }, label(v));
  }
  for (const v of ticks(yRange, isLogarithm)) {
    addShape(svg, "line", { class: "grid", x1: left, x2: right, y1: y(v), y2: y(v) });
    addShape(svg, "text", { x: left - 6, y: y(v) + 4, "text-anchor": "end" }, label(v));
  }
  addShape(svg, "text", { x: (left + right) / 2, y: height - 4, "text-anchor": "middle" }, xLabel);
  addShape(svg, "text", { x: left, y: 13 }, yLabel);
  addShape(svg, "text", { class: "dust", x: right - 150, y: 13 }, "with dust");
  addShape(svg, "text", { class: "clear", x: right - 80, y: 13 }, "without dust");
  for (const [kind, points] of Object.entries(curves)) {
    const places = points.map(([u, v]) => [x(u), y(v)]);
    addShape(svg, "polyline", { class: kind, points: places.join(" ") });
    if (marked === undefined) continue;
    places.forEach(([cx, cy], i) =>
      addShape(svg, "circle", { class: kind, cx, cy, r: points[i][0] === marked ? 5 : 2.5 }));
  }
}

function drawSpectrum(result, camera) {
  const peak = Math.log10(Math.max(...camera.sed, ...camera.sed_dust_free) || 1);
  // Between faint lines the curve runs along the floor, or it would join their tops.
  const points = (values) => {
    const isShown = (value) => Math.log10(value) > peak - 5;
    return result.wavelength
      .map((at, i) => [Math.log10(at), Math.max(Math.log10(values[i]), peak - 5)])
      .slice(Math.max(values.findIndex(isShown), 0), values.findLastIndex(isShown) + 1);
  };
  const curves = { clear: points(camera.sed_dust_free), dust: points(camera.sed) };
  plot(byId("spectrum"), curves, {
    xRange: padded([...curves.clear, ...curves.dust].map(([u]) => u)),
    yRange: [peak - 5, peak + 0.3],
    xLabel: "rest wavelength (µm)",
    yLabel: "λ Lλ (Lsun)",
    isLogarithm: true,
  });
}

function drawLightCurve(series, result, cameraName, filter) {
  // Absolute and apparent magnitudes do not share a curve.
  const points = (array) => series
    .filter((one) => !one.luminosity_distance === !result.luminosity_distance)
    .map((one) => [one.time, one.cameras.find((c) => c.name === cameraName)?.[array][one.filters.indexOf(filter)]])
    .filter((point) => point.every(Number.isFinite));
  const curves = { clear: points("magnitude_dust_free"), dust: points("magnitude") };
  plot(byId("curve"), curves, {
    xRange: padded(series.map((one) => one.time)),
    yRange: padded([...curves.clear, ...curves.dust].map(([, v]) => v)).reverse(),
    xLabel: "time (Gyr)",
    yLabel: `${filter} (${result.luminosity_distance ? "apparent" : "absolute"} AB mag)`,
    marked: result.time,
  });
}

function listFacts(result, camera, band) {
  const shown = (value, unit = "", digits = 3) => (value === null ? "–" : `${value.toPrecision(digits)} ${unit}`);
  const facts = {
    Stars: shown(result.stellar_mass, "Msun"),
    Gas: shown(result.gas_mass, "Msun"),
    "Star formation": shown(result.sfr, "Msun/yr"),
    Infrared: shown(camera.infrared_luminosity, "Lsun"),
    [result.luminosity_distance ? "Apparent magnitude" : "Absolute magnitude"]: camera.magnitude[band] === null
      ? "no light"
      : `${shown(camera.magnitude[band], "±", 5)} ${shown(camera.magnitude_error[band], "", 1)}`,
    Attenuation: shown(camera.attenuation[band], "mag"),
    "UV slope": shown(camera.uv_slope),
    "Hα / Hβ": shown(camera.balmer_decrement),
  };
  if (Number.isFinite(camera.q_over_i?.[band])) {
    const percent = (name) => `${(100 * camera[name][band]).toFixed(2)} ± ${(100 * camera[`${name}_error`][band]).toFixed(2)}%`;
    Object.assign(facts, { "Q / I": percent("q_over_i"), "U / I": percent("u_over_i") });
  }
  byId("facts").replaceChildren(
    ...Object.entries(facts).flatMap(([name, value]) => [element("dt", name), element("dd", value)]));
}

// The brightest first.
function listLines(result, camera) {
  const lines = (camera.line_flux ?? [])
    .map((flux, i) => ({ flux, name: result.lines[i], at: result.line_wavelength[i], power: camera.line_luminosity[i] }))
    .sort((a, b) => b.flux - a.flux);
  const row = (tag, cells) => {
    const tr = element("tr", "");
    tr.append(...cells.map((text) => element(tag, text)));
    return tr;
  };
  const [summary, table] = byId("lines").children;
  byId("lines").hidden = !lines.length;
  summary.textContent =
    `Emission lines: ${lines.slice(0, 4).map((line) => line.name).join(", ")}${lines.length > 4 ? ` and ${lines.length - 4} fainter` : ""}`;
  table.replaceChildren(
    row("th", ["Line", "Rest wavelength (µm)", "Luminosity (Lsun)", `Flux${result.luminosity_distance ? "" : " at 10 pc"} (W/m²)`]),
    ...lines.map(({ name, at, power, flux }) =>
      row("td", [name, at?.toPrecision(5) ?? "–", power.toExponential(2), flux.toExponential(2)])));
}

function showBar(bar, [share, label] = []) {
  bar.hidden = !share;
  bar.style.width = `${100 * share}%`;
  bar.textContent = label;
}

function showViews(result, camera) {
  const titles = { ultraviolet: "Ultraviolet", infrared: "Infrared", line: "Emission line" };
  byId("views").replaceChildren(...Object.entries(camera.views ?? {}).map(([view, src]) => {
    const [figure, frame, bar] = ["figure", "div", "span"].map((tag) => element(tag));
    [frame.className, bar.className] = ["frame", "bar"];
    showBar(bar, camera.scale_bars?.[view]);
    frame.append(Object.assign(element("img"), { src, alt: titles[view] }), bar);
    const dust = byId("dust").checked ? "" : ", with dust";
    figure.append(frame, element("figcaption", `${titles[view]}: ${result.views[view]}${dust}`));
    return figure;
  }));
}

function showFilm(variant) {
  const film = films.find((one) => one.variant === variant);
  const [image, caption] = byId("film").children;
  byId("film").hidden = !film;
  if (!film || image.dataset.name === film.name) return; // or it would start again
  [image.src, image.dataset.name] = [film.url, film.name];
  caption.textContent = `${film.name}: the snapshots in turn, with one stretch and one scale`;
}

const chosenSeries = () =>
  results.filter((one) => one.variant === byId("variant").value).sort((a, b) => a.time - b.time);

function update() {
  const series = chosenSeries();
  byId("time").max = series.length - 1;
  const result = series[byId("time").value];
  offer(byId("camera"), result.cameras.map((camera) => camera.name));
  offer(byId("filter"), result.filters, result.colours[1]);
  const camera = result.cameras[byId("camera").selectedIndex];
  byId("dust").disabled = !camera.image_dust_free && !camera.kinematics;
  byId("kinematics").hidden = !camera.kinematics;
  if (camera.kinematics)
    byId("kinematics").src = byId("dust").checked ? camera.kinematics : camera.kinematics_dust_free;
  byId("picture").closest("figure").hidden = !camera.image;
  byId("vectors").parentElement.hidden = !camera.polarisation;
  if (camera.image)
    byId("picture").src = (!byId("dust").checked && camera.image_dust_free)
      || (byId("vectors").checked && camera.polarisation) || camera.image;
  const span = camera.image && !camera.scale_bars ? "all sky" : `${+camera.field.toPrecision(3)} kpc across`;
  byId("caption").textContent =
    `${result.snapshot}, ${result.time?.toPrecision(3) ?? "–"} Gyr; ${span}; ${result.colours.join(" / ")}`;
  showBar(byId("bar"), camera.scale_bars?.colour);
  showViews(result, camera);
  showFilm(result.variant);
  drawSpectrum(result, camera);
  drawLightCurve(series, result, camera.name, byId("filter").value);
  listFacts(result, camera, byId("filter").selectedIndex);
  listLines(result, camera);
  byId("warnings").replaceChildren(...result.warnings.map((line) => element("li", line)));
}

byId("failures").replaceChildren(...failures.map((line) => element("li", `Failed: ${line}`)));
const citations = [...new Set(results.flatMap((one) => one.citations))];
byId("citations").replaceChildren(...citations.map((line) => element("li", line)));
byId("citations").parentElement.hidden = !citations.length;
offer(byId("variant"), [...new Set(results.map((one) => one.variant))]);
byId("variant").parentElement.hidden = !results[0].variant;
document.forms[0].addEventListener("input", update);
byId("time").value = Math.max(chosenSeries().findIndex((one) => one.stellar_mass > 0), 0);
update();
