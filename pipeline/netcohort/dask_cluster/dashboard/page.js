// Polls the scheduler for the chains that have moved, and redraws their cards.
"use strict";

const POLL_MILLISECONDS = 500;
const runs = new Map(); // by the clock reading at which each started
let clock = 0;

const copyOf = (id) => document.getElementById(id).content.firstElementChild.cloneNode(true);
const format = (value) => value.toLocaleString("en", { maximumFractionDigits: 1 });

function drawTrace(line, chain, column) {
  // The climb of the first iterations would flatten the rest, so it does not set the scale.
  const settled = chain.points.slice(Math.floor(chain.points.length / 10)).map((point) => point[column]);
  const low = Math.min(...settled);
  const high = Math.max(...settled);
  const height = (value) => (high > low ? (value - low) / (high - low) : 0.5 + Math.sign(value - low));
  const place = (point) => `${point[0] / chain.iterations},${0.92 - 0.84 * height(point[column])}`;
  line.setAttribute("points", chain.points.map(place).join(" "));
}

function drawChain(card, chain, named) {
  const part = (selector) => card.querySelector(selector);
  part(".name").textContent = `Block ${chain.block}` + (named ? `, chain ${chain.chain}` : "");
  part(".iteration").textContent = `${format(chain.iteration)} / ${format(chain.iterations)}`;
  part("progress").value = chain.iteration / chain.iterations;
  card.classList.toggle("finished", chain.iteration >= chain.iterations);
  if (chain.points.length === 0) return;
  const [, clusters, logPosterior] = chain.points.at(-1);
  part(".clusters").textContent = format(clusters);
  part(".log-posterior").textContent = format(logPosterior);
  drawTrace(part(".clusters-trace"), chain, 1);
  drawTrace(part(".log-posterior-trace"), chain, 2);
}

function drawRun(run) {
  if (!runs.has(run.started)) {
    runs.set(run.started, { section: copyOf("run"), cards: new Map(), named: false });
  }
  const view = runs.get(run.started);
  view.named ||= run.chains.some((chain) => chain.chain > 0);
  const before = view.cards.size;
  for (const chain of run.chains) {
    const key = `${chain.block}/${chain.chain}`;
    if (!view.cards.has(key)) view.cards.set(key, { card: copyOf("chain") });
    view.cards.get(key).chain = chain;
    drawChain(view.cards.get(key).card, chain, view.named);
  }
  const all = [...view.cards.values()];
  if (all.length > before) {
    all.sort((one, other) => one.chain.block - other.chain.block || one.chain.chain - other.chain.chain);
    view.section.querySelector(".chains").replaceChildren(...all.map((entry) => entry.card));
  }
  const finished = all.filter(({ chain }) => chain.iteration >= chain.iterations).length;
  const waiting = run.n_chains === null ? "" : `, ${format(Math.max(0, run.n_chains - all.length))} waiting`;
  view.section.querySelector("h2").textContent = run.name;
  view.section.querySelector(".total").textContent =
    `Chains: ${format(finished)} finished, ${format(all.length - finished)} running${waiting}`;
  return view.section;
}

function drawBoard(board) {
  const sections = board.runs.map(drawRun);
  const holder = document.getElementById("runs");
  if (sections[0] !== holder.firstElementChild) holder.replaceChildren(...sections);
  for (const [started, view] of runs) if (!sections.includes(view.section)) runs.delete(started);
}

async function poll() {
  const notice = document.getElementById("notice");
  let board;
  try {
    board = await (await fetch(`netcohort.json?since=${clock}`)).json();
  } catch {
    notice.textContent = "The scheduler has stopped or cannot be reached. This is the last that it reported.";
    clock = 0;
    return setTimeout(poll, 4 * POLL_MILLISECONDS);
  }
  if (clock === 0) runs.clear(); // the scheduler may be a new one, with a new clock
  drawBoard(board);
  clock = board.clock < clock ? 0 : board.clock;
  notice.textContent = board.runs.length ? "" : "No chain has started on this Dask cluster yet.";
  setTimeout(poll, POLL_MILLISECONDS);
}

poll();
