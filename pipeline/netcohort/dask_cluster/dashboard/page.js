// Polls the scheduler for its runs, and for those chains of the open run that have moved.
"use strict";

const POLL_MILLISECONDS = 500;
const STATES = ["running", "queued", "done", "failed", "cancelled"];
const VERDICTS = { groups: "Groups supported", weak: "Weak support", none: "No evidence of groups" };
const rows = new Map(); // by run id
let opened = null; // the open run's id, its cards, and the scheduler's clock when they were last drawn
let hasChosen = false;

const byId = (id) => document.getElementById(id);
const copyOf = (id) => byId(id).content.firstElementChild.cloneNode(true);
const format = (value) => value.toLocaleString("en", { maximumFractionDigits: 1 });
const counted = (count, noun) => `${format(count)} ${noun}${count === 1 ? "" : "s"}`;

// Text that is written anew would lose the visitor's selection.
function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

function duration(seconds) {
  if (seconds < 90) return `${Math.max(1, Math.round(seconds))} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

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

function drawChains(chains) {
  const { cards } = opened;
  const before = cards.size;
  opened.named ||= chains.some((chain) => chain.chain > 0);
  for (const chain of chains) {
    const key = `${chain.block}/${chain.chain}`;
    if (!cards.has(key)) cards.set(key, { card: copyOf("chain"), chain });
    drawChain(cards.get(key).card, chain, opened.named);
  }
  if (cards.size === before) return;
  const all = [...cards.values()];
  all.sort((one, other) => one.chain.block - other.chain.block || one.chain.chain - other.chain.chain);
  const holder = rows.get(opened.id).querySelector(".chains");
  holder.replaceChildren(...all.map((entry) => entry.card));
}

function open(id) {
  const row = rows.get(opened?.id);
  row?.querySelector(".chains").replaceChildren();
  if (row) row.open = false;
  opened = id ? { id, cards: new Map(), named: false, clock: 0 } : null;
  if (id) rows.get(id).open = true;
}

function newRow(id) {
  const row = copyOf("run");
  row.querySelector("summary").addEventListener("click", (event) => {
    event.preventDefault();
    hasChosen = true;
    open(row.open ? null : id);
  });
  return row;
}

function timeOf(run) {
  if (run.seconds_left !== null) return `about ${duration(run.seconds_left)} left`;
  return `${run.state === "running" || run.state === "queued" ? "for" : "took"} ${duration(run.seconds)}`;
}

function drawRun(run) {
  if (!rows.has(run.id)) rows.set(run.id, newRow(run.id));
  const row = rows.get(run.id);
  const part = (selector) => row.querySelector(selector);
  const share = run.state === "done" ? 1 : run.sampled;
  const warnings = run.warnings.length ? counted(run.warnings.length, "warning") : null;
  const parts = [run.error, run.note, run.stage, VERDICTS[run.verdict], warnings, run.headline];
  const outcome = parts.filter(Boolean).join(" · ");
  row.dataset.state = run.state;
  setText(part(".id"), run.id);
  setText(part(".state"), run.state);
  part("summary progress").value = share ?? 0;
  setText(part(".percent"), share === null ? "" : `${Math.floor(100 * share)}%`);
  setText(part(".time"), timeOf(run));
  setText(part(".outcome"), outcome);
  setText(part(".output bdi"), run.output);
  part(".outcome").title = outcome;
  part(".output").title = run.output;
  const started = new Date(1000 * run.created).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
  const facts = [run.error, run.note, run.headline, run.sentence, ...run.warnings.map((text) => `Warning: ${text}`)];
  facts.push(`Output: ${run.output}`, run.submitted ? `Submitted ${started}` : `Started ${started}, and driven by its client`);
  setText(part(".facts"), facts.filter(Boolean).join("\n"));
  setText(part(".total"), run.n_chains ? `${format(run.chains_done)} of ${counted(run.n_chains, "chain")} done` : "");
  return row;
}

function drawRuns(runs) {
  const drawn = runs.map(drawRun);
  const holder = byId("runs");
  if (drawn[0] !== holder.firstElementChild || drawn.length !== holder.childElementCount) {
    holder.replaceChildren(...drawn);
    for (const [id, row] of rows) if (!row.isConnected) rows.delete(id);
    if (!rows.has(opened?.id)) opened = null;
  }
  if (runs.length === 1 && !opened && !hasChosen) open(runs[0].id);
  const counts = STATES.map((state) => [runs.filter((run) => run.state === state).length, state]);
  const tally = counts.filter(([count]) => count).map((pair) => pair.join(" "));
  setText(byId("tally"), tally.join(", ") || "No run has been given to this Dask cluster yet.");
  byId("heading").hidden = runs.length === 0;
}

// Under TLS the address that netcohort prints has a key. It is kept for the links from Dask's own pages.
function key() {
  const given = new URLSearchParams(location.hash.slice(1)).get("key");
  if (given) sessionStorage.setItem("netcohort-key", given);
  return encodeURIComponent(sessionStorage.getItem("netcohort-key") ?? "");
}

async function poll() {
  const asked = opened;
  let board;
  let notice = "The scheduler has stopped or cannot be reached. This is the last that it reported.";
  try {
    const query = asked ? `?open=${asked.id}&since=${asked.clock}` : "";
    const options = { headers: { "X-Key": key() }, signal: AbortSignal.timeout(30_000) };
    const answer = await fetch(`netcohort.json${query}`, options);
    if (answer.status === 403) {
      notice = "This Dask cluster uses TLS. Open the full address that `netcohort cluster FILE` prints, with its key.";
    }
    board = await answer.json();
  } catch {
    setText(byId("notice"), notice);
    document.body.className = "stale";
    return setTimeout(poll, 4 * POLL_MILLISECONDS);
  }
  setText(byId("notice"), "");
  document.body.className = "";
  drawRuns(board.runs);
  if (asked && asked === opened) {
    drawChains(board.chains);
    opened.clock = board.clock;
  }
  setTimeout(poll, POLL_MILLISECONDS);
}

poll();
